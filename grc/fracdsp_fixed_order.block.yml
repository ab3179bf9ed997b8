# Written by `./run grc`; see docs/contributing.md for what to edit instead.
id: fracdsp_fixed_order
label: Fixed-Order Differintegrator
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
  label: Method
  dtype: enum
  default: for_spec
  options: [for_spec, least_squares, grunwald_letnikov, lubich, al_alaoui, wsld, oustaloup, file]
  option_labels: [From a specification, Least squares or minimax, Grünwald–Letnikov, Lubich, Al-Alaoui, WSLD, Oustaloup, Design file]
- id: order
  label: Order
  dtype: real
  default: '0.5'
  hide: ${ 'all' if method == 'file' and file_order == 'own' else 'none' }
- id: samp_rate
  label: Sample Rate
  dtype: real
  default: samp_rate
- id: low
  label: Low Edge (Hz)
  dtype: real
  default: 0.025 * samp_rate
  hide: ${ 'none' if method in ('for_spec', 'least_squares', 'oustaloup') else 'all' }
- id: high
  label: High Edge (Hz)
  dtype: real
  default: 0.45 * samp_rate
  hide: ${ 'none' if method in ('for_spec', 'least_squares', 'oustaloup') else 'all' }
- id: tolerance
  label: Peak Rel. Error
  dtype: real
  default: '0.01'
  hide: ${ 'none' if method == 'for_spec' else 'all' }
- id: max_delay
  label: Max Delay
  dtype: raw
  default: None
  hide: ${ 'part' if method == 'for_spec' else 'all' }
- id: ntaps
  label: Taps
  dtype: int
  default: '41'
  hide: ${ 'none' if method in ('least_squares', 'grunwald_letnikov', 'lubich', 'al_alaoui', 'wsld') else 'all' }
- id: delay
  label: Delay
  dtype: raw
  default: None
  hide: ${ 'part' if method == 'least_squares' else 'all' }
- id: criterion
  label: Criterion
  dtype: enum
  default: least_squares
  options: [least_squares, minimax]
  option_labels: [Least squares, Minimax]
  hide: ${ 'part' if method == 'least_squares' else 'all' }
- id: weight
  label: Error Measure
  dtype: enum
  default: absolute
  options: [absolute, relative]
  option_labels: [Absolute, Relative]
  hide: ${ 'part' if method == 'least_squares' else 'all' }
- id: accuracy
  label: Accuracy
  dtype: int
  default: '2'
  hide: ${ 'none' if method == 'lubich' else 'all' }
- id: shifts
  label: Shifts
  dtype: int_vector
  default: (-1, 0, 1, 2)
  hide: ${ 'none' if method == 'wsld' else 'all' }
- id: base
  label: Base Accuracy
  dtype: int
  default: '1'
  hide: ${ 'part' if method == 'wsld' else 'all' }
- id: npoles
  label: Poles
  dtype: int
  default: '9'
  hide: ${ 'none' if method == 'oustaloup' else 'all' }
- id: file
  label: Design File
  dtype: file_open
  hide: ${ 'none' if method == 'file' else 'all' }
- id: file_order
  label: Order From
  dtype: enum
  default: own
  options: [own, field]
  option_labels: [The file (fixed order), The Order field]
  hide: ${ 'part' if method == 'file' else 'all' }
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
- ${ -8 <= order <= 8 }
- ${ method != 'oustaloup' or (-1 <= order <= 1) }
- ${ samp_rate > 0 }
- ${ method != 'for_spec' or (0 < low < high < samp_rate / 2) }
- ${ method != 'least_squares' or (0 <= low < high <= samp_rate / 2) }
- ${ method != 'least_squares' or (low > 0 or order >= 0 and weight == 'absolute') }
- ${ method != 'oustaloup' or (0 < low < high <= samp_rate / 2) }
- ${ method != 'for_spec' or (1e-12 <= tolerance <= 0.5) }
- ${ method != 'for_spec' or (max_delay is None or max_delay >= 0) }
- ${ method != 'least_squares' or (1 <= ntaps <= (512 if criterion == 'minimax' else 2048)) }
- ${ method not in ('grunwald_letnikov', 'lubich', 'al_alaoui', 'wsld') or (1 <= ntaps <= 2000000) }
- ${ method != 'least_squares' or (delay is None or 0 <= delay <= ntaps - 1) }
- ${ method != 'lubich' or (1 <= accuracy <= 6) }
- ${ method != 'wsld' or (len(set(shifts)) == len(shifts) == 4 and max(map(abs, shifts)) <= 4) }
- ${ method != 'wsld' or (1 <= base <= 6) }
- ${ method != 'oustaloup' or (1 <= npoles <= 128) }
- ${ method != 'file' or (__import__('os').path.isfile(file)) }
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
    % if method == 'for_spec':
    fracdsp.design.for_spec((${low}, ${high}), ${order}, ${tolerance}, ${max_delay}, fs=${samp_rate})\
    % elif method == 'least_squares':
    fracdsp.design.least_squares(${order}, ${ntaps}, (${low}, ${high}), ${delay}, '${criterion}', weight=${ "'relative'" if weight == 'relative' else None }, fs=${samp_rate})\
    % elif method == 'grunwald_letnikov':
    fracdsp.design.grunwald_letnikov(${order}, ${ntaps})\
    % elif method == 'lubich':
    fracdsp.design.lubich(${order}, ${ntaps}, ${accuracy})\
    % elif method == 'al_alaoui':
    fracdsp.design.al_alaoui(${order}, ${ntaps})\
    % elif method == 'wsld':
    fracdsp.design.wsld(${order}, ${ntaps}, ${shifts}, ${base})\
    % elif method == 'oustaloup':
    fracdsp.design.oustaloup(${order}, (${low}, ${high}), ${npoles}, fs=${samp_rate})\
    % elif method == 'file':
    fracdsp.design.load(${file})\
    % endif
    , order=${ order if method == 'file' and file_order == 'field' else None }, dtype=numpy.${type.numpy},
        vlen=${vlen}, decim=${decim}, ${ 'dt=1 / %s, ' % samp_rate if scaling == 'second' else 'unity_at=%s, ' % unity_at if scaling == 'unity' else '' }fs=${samp_rate}, buffer=${buffer_items} or None)
  callbacks:
  - |-
    set_design(\
    % if method == 'for_spec':
    fracdsp.design.for_spec((${low}, ${high}), ${order}, ${tolerance}, ${max_delay}, **{'fs': ${samp_rate}})\
    % elif method == 'least_squares':
    fracdsp.design.least_squares(${order}, ${ntaps}, (${low}, ${high}), ${delay}, '${criterion}', **{'weight': ${ "'relative'" if weight == 'relative' else None }, 'fs': ${samp_rate}})\
    % elif method == 'grunwald_letnikov':
    fracdsp.design.grunwald_letnikov(${order}, ${ntaps})\
    % elif method == 'lubich':
    fracdsp.design.lubich(${order}, ${ntaps}, ${accuracy})\
    % elif method == 'al_alaoui':
    fracdsp.design.al_alaoui(${order}, ${ntaps})\
    % elif method == 'wsld':
    fracdsp.design.wsld(${order}, ${ntaps}, ${shifts}, ${base})\
    % elif method == 'oustaloup':
    fracdsp.design.oustaloup(${order}, (${low}, ${high}), ${npoles}, **{'fs': ${samp_rate}})\
    % elif method == 'file':
    fracdsp.design.load(${file})\
    % endif
    , ${ order if method == 'file' and file_order == 'field' else None })
  - |-
    set_scaling(${ '1 / %s, None' % samp_rate if scaling == 'second' else '1, %s' % unity_at if scaling == 'unity' else '1, None' }, **{'fs': ${samp_rate}})

documentation: |
  A fractional derivative or integral, (jω)^p, designed for one order.

  Input:
    The signal.

  Output:
    The filtered signal, late by the design's delay. Tags stay on their samples.

  Parameters:
    Method:
      From a specification – start here: the cheapest design that meets a band, orders and a tolerance.
      Least squares or minimax – fixed order, a given number of taps fitted over a band.
      Grünwald–Letnikov – for oversampled signals: first-order accurate, no delay.
      Lubich – for oversampled signals: accuracy 1 to 6, no delay.
      Al-Alaoui – for oversampled signals: a close magnitude, no delay.
      WSLD – for oversampled signals: fourth-order accurate, late by its largest shift.
      Oustaloup – recursive, and accurate only well inside its band.
    Order: positive differentiates, negative integrates; a slider redesigns the filter: at once for the closed forms, with a pause for a specification.
    Sample Rate: in hertz.
    Low Edge, High Edge: the band to be accurate in, on both sides of 0 Hz.
    Peak Rel. Error: 0.01 is a relative error of at most 1 % at every frequency and order.
    Max Delay: the greatest delay, in samples; any unless given.
    Taps: the length of the filter; a lower band edge needs more.
    Delay: in samples; the centre unless given.
    Criterion: least_squares gives the lowest RMS error, minimax the lowest peak.
    Error Measure: the error is absolute, as in the paper, or 'relative' to the ideal gain.
    Accuracy: Lubich's order of convergence, 1 to 6.
    Shifts: WSLD's four different shifts.
    Base Accuracy: of the Lubich operator that WSLD shifts, 1 to 6.
    Poles: how many pole-zero pairs.
    Design File: a file written by `fracdsp design`.
    Order From: for a variable-order file, choose the Order field.
    Decimation: keeps every nth output, with no anti-alias filter.
    Vector Length: channels in an item, each filtered along time.
    Gain: per sample is (jω)^p with ω in radians per sample; per second uses radians per second; unity holds the gain at 1 at one frequency for every order.
    Unity At: where the gain is held at 1.
    Buffer: items to buffer on each side. Automatic is 15 ms, or GNU Radio's usual size if that is more; more is faster, less reacts sooner.

file_format: 1
