# Written by `./run grc`; see docs/contributing.md for what to edit instead.
id: fracdsp_long_memory
label: Long-Memory Differintegrator
category: '[Fractional DSP]'
flags: [python]

parameters:
- id: type
  label: Type
  dtype: enum
  default: complex
  options: [complex, float]
  option_labels: [Complex, Float]
  hide: part
  option_attributes:
    numpy: [complex64, float32]
- id: method
  label: Design
  dtype: enum
  default: long_memory
  options: [long_memory, wideband, file]
  option_labels: [Grünwald–Letnikov, Wideband ideal, Design file]
- id: order
  label: Order
  dtype: real
  default: '0.5'
- id: samp_rate
  label: Sample Rate
  dtype: real
  default: samp_rate
- id: low
  label: Low Edge (Hz)
  dtype: real
  default: 5e-7 * samp_rate
  hide: ${ 'none' if method == 'wideband' else 'all' }
- id: high
  label: High Edge (Hz)
  dtype: real
  default: 0.45 * samp_rate
  hide: ${ 'none' if method == 'wideband' else 'all' }
- id: min_order
  label: Min Order
  dtype: real
  default: '-1'
  hide: ${ 'none' if method in ('long_memory', 'wideband') else 'all' }
- id: max_order
  label: Max Order
  dtype: real
  default: '1'
  hide: ${ 'none' if method in ('long_memory', 'wideband') else 'all' }
- id: memory
  label: Memory (samples)
  dtype: real
  default: 1e7
  hide: ${ 'none' if method == 'long_memory' else 'all' }
- id: tolerance
  label: Peak Rel. Error
  dtype: real
  default: '0.001'
  hide: ${ 'none' if method == 'wideband' else 'all' }
- id: max_delay
  label: Max Delay
  dtype: raw
  default: None
  hide: ${ 'part' if method == 'wideband' else 'all' }
- id: file
  label: Design File
  dtype: file_open
  hide: ${ 'none' if method == 'file' else 'all' }
- id: order_input
  label: Order Input
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: ramp
  label: Ramp (samples)
  dtype: int
  default: '0'
  hide: ${ 'none' if ramp else 'part' }
- id: decim
  label: Decimation
  dtype: int
  default: '1'
  category: Stream
  hide: ${ 'part' if decim == 1 else 'none' }
- id: vlen
  label: Vector Length
  dtype: int
  default: '1'
  category: Stream
  hide: ${ 'part' if vlen == 1 else 'none' }
- id: scaling
  label: Gain
  dtype: enum
  default: sample
  options: [sample, second, unity]
  option_labels: [Per sample, Per second, Unity at a frequency]
  category: Stream
  hide: ${ 'part' if scaling == 'sample' else 'none' }
- id: unity_at
  label: Unity At (Hz)
  dtype: real
  default: samp_rate / 4
  category: Stream
  hide: ${ 'none' if scaling == 'unity' else 'all' }
- id: buffer_items
  label: Buffer (0 = auto)
  dtype: int
  default: '0'
  category: Stream
  hide: part

asserts:
- ${ samp_rate > 0 }
- ${ method != 'wideband' or (0 < low < high < samp_rate / 2) }
- ${ method not in ('long_memory', 'wideband') or (-8 <= min_order <= max_order <= 8) }
- ${ method not in ('long_memory', 'wideband') or (min_order <= order <= max_order) }
- ${ method != 'long_memory' or (-2 <= min_order and max_order <= 2) }
- ${ method != 'long_memory' or (min_order >= -1 or memory <= 1e+09) }
- ${ method != 'long_memory' or (1 <= memory <= 1e+10 and memory == int(memory)) }
- ${ method != 'wideband' or (1e-12 <= tolerance <= 0.5) }
- ${ method != 'wideband' or (max_delay is None or max_delay >= 0) }
- ${ method != 'file' or (__import__('os').path.isfile(file)) }
- ${ ramp >= 0 }
- ${ 1 <= decim <= 65536 }
- ${ 1 <= vlen <= 65536 }
- ${ scaling != 'unity' or 0 < unity_at <= samp_rate / 2 }
- ${ buffer_items >= 0 }

inputs:
- label: in
  domain: stream
  dtype: ${type}
  vlen: ${vlen}
- label: p
  domain: stream
  dtype: float
  hide: ${ order_input != 'True' }
- id: order
  domain: message
  optional: true

outputs:
- label: out
  domain: stream
  dtype: ${type}
  vlen: ${vlen}

templates:
  imports: |-
    import numpy
    import fracdsp.gnuradio
  make: |-
    fracdsp.gnuradio.LongMemory(\
    % if method == 'long_memory':
    fracdsp.design.long_memory((${min_order}, ${max_order}), ${memory})\
    % elif method == 'wideband':
    fracdsp.design.wideband((${low}, ${high}), (${min_order}, ${max_order}), ${tolerance}, max_delay=${max_delay}, fs=${samp_rate})\
    % elif method == 'file':
    fracdsp.design.load(${file})\
    % endif
    , order=${order}, order_input=${order_input}, ramp=${ramp}, dtype=numpy.${type.numpy},
        vlen=${vlen}, decim=${decim}, ${ 'dt=1 / %s, ' % samp_rate if scaling == 'second' else 'unity_at=%s, ' % unity_at if scaling == 'unity' else '' }fs=${samp_rate}, buffer=${buffer_items} or None)
  callbacks:
  - |-
    set_design(\
    % if method == 'long_memory':
    fracdsp.design.long_memory((${min_order}, ${max_order}), ${memory})\
    % elif method == 'wideband':
    fracdsp.design.wideband((${low}, ${high}), (${min_order}, ${max_order}), ${tolerance}, **{'max_delay': ${max_delay}, 'fs': ${samp_rate}})\
    % elif method == 'file':
    fracdsp.design.load(${file})\
    % endif
    )
  - |-
    set_scaling(${ '1 / %s, None' % samp_rate if scaling == 'second' else '1, %s' % unity_at if scaling == 'unity' else '1, None' }, **{'fs': ${samp_rate}})
  - set_order(${order})
  - set_ramp(${ramp})

documentation: |
  A fractional derivative or integral that stays accurate down toward 0 Hz, for 1/f noise and slow signals. The order can change at any sample with no transient.

  Input:
    in: the signal. A stream tag "order" sets the order from its sample on.
    p: with Order Input, an order for each sample. It overrides the other ways.
    order: messages that set the order: a number, a pair, or a dict with the key "order".

  Output:
    The filtered signal, late by the design's delay. Tags stay on their samples.

  Parameters:
    Design:
      Grünwald–Letnikov – variable order, (1 - 1/z)^p with long memory and no delay; the opposite order undoes it.
      Wideband ideal – variable order, recursive: accurate over many decades and up to near Nyquist, with a short delay.
    Order: positive differentiates, negative integrates; bind it to a slider. While running, an order outside the range is clamped.
    Sample Rate: in hertz.
    Low Edge, High Edge: the band to be accurate in, on both sides of 0 Hz.
    Min Order, Max Order: the lowest and highest order to serve.
    Memory: how many samples back the weights are exact.
    Peak Rel. Error: 0.01 is a relative error of at most 1 % at every frequency and order.
    Max Delay: the greatest delay, in samples; any unless given.
    Design File: a file written by `fracdsp design`.
    Order Input: adds the input p.
    Ramp: glide to each new order over this many samples.
    Decimation: keeps every nth output, with no anti-alias filter.
    Vector Length: channels in an item, each filtered along time.
    Gain: per sample is (jω)^p with ω in radians per sample; per second uses radians per second; unity holds the gain at 1 at one frequency for every order.
    Unity At: where the gain is held at 1.
    Buffer: items to buffer on each side. Automatic is 15 ms, or GNU Radio's usual size if that is more; more is faster, less reacts sooner.

file_format: 1
