# Written by `./run grc`; see docs/contributing.md for what to edit instead.
id: fracdsp_flat_differentiator
label: Flat Differentiator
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
- id: samp_rate
  label: Sample Rate
  dtype: real
  default: samp_rate
- id: ntaps
  label: Taps
  dtype: int
  default: '39'
- id: delay
  label: Delay
  dtype: real
  default: '14'
- id: passband
  label: Passband (Hz)
  dtype: real_vector
  default: (0, 0.3 * samp_rate)
- id: stopbands
  label: Stopbands (Hz)
  dtype: raw
  default: '[(0.4 * samp_rate, samp_rate / 2)]'
- id: flatness
  label: Flatness
  dtype: raw
  default: '{0: 3}'
  hide: part
- id: max_phase_error
  label: Max Phase Error
  dtype: raw
  default: 1e-4
  hide: part
- id: max_delay_error
  label: Max Delay Error
  dtype: raw
  default: None
  hide: part
- id: iterations
  label: Iterations
  dtype: int
  default: '1'
  hide: part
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
- ${ 2 <= ntaps <= 256 }
- ${ 0 <= delay <= ntaps - 1 }
- ${ len(passband) == 2 and 0 <= passband[0] < passband[1] < samp_rate / 2 }
- ${ all(0 <= a < b <= top and (b < p[0] or a > p[1]) for top, p, bands in [(samp_rate / 2, passband, stopbands)] for a, b in bands) }
- ${ flatness is None or isinstance(flatness, dict) }
- ${ max_phase_error is None or 1e-9 <= max_phase_error <= 1 }
- ${ max_delay_error is None or max_delay_error >= 1e-9 }
- ${ 1 <= iterations <= 200 }
- ${ 1 <= decim <= 65536 }
- ${ 1 <= vlen <= 65536 }
- ${ scaling != 'unity' or 0 < unity_at <= samp_rate / 2 }
- ${ buffer_items >= 0 }

inputs:
- label: in
  domain: stream
  dtype: ${type}
  vlen: ${vlen}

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
    fracdsp.gnuradio.FixedOrder(\
    fracdsp.design.flat_differentiator(${ntaps}, ${passband}, ${stopbands}, ${delay}, ${flatness}, ${max_phase_error}, ${max_delay_error}, ${iterations}, fs=${samp_rate})\
    , dtype=numpy.${type.numpy},
        vlen=${vlen}, decim=${decim}, ${ 'dt=1 / %s, ' % samp_rate if scaling == 'second' else 'unity_at=%s, ' % unity_at if scaling == 'unity' else '' }fs=${samp_rate}, buffer=${buffer_items} or None)
  callbacks:
  - |-
    set_design(\
    fracdsp.design.flat_differentiator(${ntaps}, ${passband}, ${stopbands}, ${delay}, ${flatness}, ${max_phase_error}, ${max_delay_error}, ${iterations}, **{'fs': ${samp_rate}})\
    )
  - |-
    set_scaling(${ '1 / %s, None' % samp_rate if scaling == 'second' else '1, %s' % unity_at if scaling == 'unity' else '1, None' }, **{'fs': ${samp_rate}})

documentation: |
  A first-order differentiator, low-pass or band-pass, with a short delay of your choice (Lai, Yao and Wang). If the demands cannot be met, Run stops and says which to relax.

  Input:
    The signal.

  Output:
    The filtered signal, late by the design's delay. Tags stay on their samples.

  Parameters:
    Sample Rate: in hertz.
    Taps: the length of the filter.
    Delay: in samples; may be fractional.
    Passband: the low and high edge of where it differentiates.
    Stopbands: a low and a high edge for each stopband; there need be none.
    Flatness: frequency:degree pairs; at each frequency the response and that many derivatives are exact.
    Max Phase Error: in radians, or None.
    Max Delay Error: a bound on the group-delay error in samples, or None.
    Iterations: above 1, the paper's slower way to lower the group-delay error.
    Decimation: keeps every nth output, with no anti-alias filter.
    Vector Length: channels in an item, each filtered along time.
    Gain: per sample is (jω)^p with ω in radians per sample; per second uses radians per second; unity holds the gain at 1 at one frequency for every order.
    Unity At: where the gain is held at 1.
    Buffer: items to buffer on each side. Automatic is 15 ms, or GNU Radio's usual size if that is more; more is faster, less reacts sooner.

file_format: 1
