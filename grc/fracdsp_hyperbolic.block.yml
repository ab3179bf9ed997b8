# Written by `./run grc`; see docs/contributing.md for what to edit instead.
id: fracdsp_hyperbolic
label: Hyperbolic Differintegrator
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
  default: hyperbolic
  options: [hyperbolic, file]
  option_labels: [From parameters, Design file]
  hide: part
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
  default: 0.025 * samp_rate
  hide: ${ 'none' if method == 'hyperbolic' else 'all' }
- id: high
  label: High Edge (Hz)
  dtype: real
  default: 0.475 * samp_rate
  hide: ${ 'none' if method == 'hyperbolic' else 'all' }
- id: min_order
  label: Min Order
  dtype: real
  default: '-0.5'
  hide: ${ 'none' if method == 'hyperbolic' else 'all' }
- id: max_order
  label: Max Order
  dtype: real
  default: '0.5'
  hide: ${ 'none' if method == 'hyperbolic' else 'all' }
- id: structure
  label: Structure
  dtype: enum
  default: '2'
  options: ['2', '3']
  option_labels: [II, III]
  hide: ${ 'none' if method == 'hyperbolic' else 'all' }
- id: ntaps
  label: Taps
  dtype: int
  default: '41'
  hide: ${ 'none' if method == 'hyperbolic' else 'all' }
- id: terms
  label: Terms (L)
  dtype: int
  default: '2'
  hide: ${ 'none' if method == 'hyperbolic' else 'all' }
- id: joint
  label: Joint Fit
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'part' if method == 'hyperbolic' else 'all' }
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
- ${ method != 'hyperbolic' or (0 < low < high <= samp_rate / 2) }
- ${ method != 'hyperbolic' or (-8 <= min_order <= max_order <= 8) }
- ${ method != 'hyperbolic' or (min_order <= order <= max_order) }
- ${ method != 'hyperbolic' or (1 <= ntaps <= 256) }
- ${ method != 'hyperbolic' or (1 <= terms <= 8) }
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
    fracdsp.gnuradio.Hyperbolic(\
    % if method == 'hyperbolic':
    fracdsp.design.hyperbolic(${structure}, ${ntaps}, ${terms}, (${low}, ${high}), orders=(${min_order}, ${max_order}), joint=${joint}, fs=${samp_rate})\
    % elif method == 'file':
    fracdsp.design.load(${file})\
    % endif
    , order=${order}, order_input=${order_input}, ramp=${ramp}, dtype=numpy.${type.numpy},
        vlen=${vlen}, decim=${decim}, ${ 'dt=1 / %s, ' % samp_rate if scaling == 'second' else 'unity_at=%s, ' % unity_at if scaling == 'unity' else '' }fs=${samp_rate}, buffer=${buffer_items} or None)
  callbacks:
  - |-
    set_design(\
    % if method == 'hyperbolic':
    fracdsp.design.hyperbolic(${structure}, ${ntaps}, ${terms}, (${low}, ${high}), **{'orders': (${min_order}, ${max_order}), 'joint': ${joint}, 'fs': ${samp_rate}})\
    % elif method == 'file':
    fracdsp.design.load(${file})\
    % endif
    )
  - |-
    set_scaling(${ '1 / %s, None' % samp_rate if scaling == 'second' else '1, %s' % unity_at if scaling == 'unity' else '1, None' }, **{'fs': ${samp_rate}})
  - set_order(${order})
  - set_ramp(${ramp})

documentation: |
  (jω)^p by a cascade of two FIR sub-filters (Tseng and Lee). While the order moves it needs about half a Farrow filter's multiplications, for three times the delay. After a step in the order it settles in Taps − 1 samples.

  Input:
    in: the signal. A stream tag "order" sets the order from its sample on.
    p: with Order Input, an order for each sample. It overrides the other ways.
    order: messages that set the order: a number, a pair, or a dict with the key "order".

  Output:
    The filtered signal, late by the design's delay. Tags stay on their samples.

  Parameters:
    Order: positive differentiates, negative integrates; bind it to a slider. While running, an order outside the range is clamped.
    Sample Rate: in hertz.
    Low Edge, High Edge: the band to be accurate in, on both sides of 0 Hz.
    Min Order, Max Order: the lowest and highest order to serve.
    Structure: II or III (2 or 3); III has one stage less delay for the same terms.
    Taps: the length of each sub-filter.
    Terms: the highest power of sub-filter B; a wider range needs more.
    Joint Fit: fit both sub-filters together to the final response, for a lower error.
    Design File: a file written by `fracdsp design`.
    Order Input: adds the input p.
    Ramp: glide to each new order over this many samples.
    Decimation: keeps every nth output, with no anti-alias filter.
    Vector Length: channels in an item, each filtered along time.
    Gain: per sample is (jω)^p with ω in radians per sample; per second uses radians per second; unity holds the gain at 1 at one frequency for every order.
    Unity At: where the gain is held at 1.
    Buffer: items to buffer on each side. Automatic is 15 ms, or GNU Radio's usual size if that is more; more is faster, less reacts sooner.

file_format: 1
