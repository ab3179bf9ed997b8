# Written by `./run grc`; see docs/contributing.md for what to edit instead.
id: variable_fracdsp_taps
label: Fractional Taps
category: '[Fractional DSP]'
flags: [show_id, python]

parameters:
- id: method
  label: Method
  dtype: enum
  default: for_spec
  options: [for_spec, least_squares, grunwald_letnikov, lubich, al_alaoui, wsld, file]
  option_labels: [From a specification, Least squares or minimax, Grünwald–Letnikov, Lubich, Al-Alaoui, WSLD, Design file]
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
  hide: ${ 'none' if method in ('for_spec', 'least_squares') else 'all' }
- id: high
  label: High Edge (Hz)
  dtype: real
  default: 0.45 * samp_rate
  hide: ${ 'none' if method in ('for_spec', 'least_squares') else 'all' }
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

asserts:
- ${ -8 <= order <= 8 }
- ${ method not in ('for_spec', 'least_squares') or (samp_rate > 0) }
- ${ method != 'for_spec' or (0 < low < high < samp_rate / 2) }
- ${ method != 'least_squares' or (0 <= low < high <= samp_rate / 2) }
- ${ method != 'least_squares' or (low > 0 or order >= 0 and weight == 'absolute') }
- ${ method != 'for_spec' or (1e-12 <= tolerance <= 0.5) }
- ${ method != 'for_spec' or (max_delay is None or max_delay >= 0) }
- ${ method != 'least_squares' or (1 <= ntaps <= (512 if criterion == 'minimax' else 2048)) }
- ${ method not in ('grunwald_letnikov', 'lubich', 'al_alaoui', 'wsld') or (1 <= ntaps <= 2000000) }
- ${ method != 'least_squares' or (delay is None or 0 <= delay <= ntaps - 1) }
- ${ method != 'lubich' or (1 <= accuracy <= 6) }
- ${ method != 'wsld' or (len(set(shifts)) == len(shifts) == 4 and max(map(abs, shifts)) <= 4) }
- ${ method != 'wsld' or (1 <= base <= 6) }
- ${ method != 'file' or (__import__('os').path.isfile(file)) }

value: |-
  ${ (
    fracdsp.design.for_spec((low, high), order, tolerance, max_delay, structure='fir', fs=samp_rate) if method == 'for_spec' else
    fracdsp.design.least_squares(order, ntaps, (low, high), delay, str(criterion), weight='relative' if weight == 'relative' else None, fs=samp_rate) if method == 'least_squares' else
    fracdsp.design.grunwald_letnikov(order, ntaps) if method == 'grunwald_letnikov' else
    fracdsp.design.lubich(order, ntaps, accuracy) if method == 'lubich' else
    fracdsp.design.al_alaoui(order, ntaps) if method == 'al_alaoui' else
    fracdsp.design.wsld(order, ntaps, shifts, base) if method == 'wsld' else
    fracdsp.design.load(file)
  ).taps(order if method == 'file' and file_order == 'field' else None).tolist() }

templates:
  imports: import fracdsp
  var_make: |-
    self.${id} = ${id} = \
    % if method == 'for_spec':
    fracdsp.design.for_spec((${low}, ${high}), ${order}, ${tolerance}, ${max_delay}, structure='fir', fs=${samp_rate})\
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
    % elif method == 'file':
    fracdsp.design.load(${file})\
    % endif
    .taps(${ order if method == 'file' and file_order == 'field' else None }).tolist()
  callbacks:
  - |-
    self.set_${id}(\
    % if method == 'for_spec':
    fracdsp.design.for_spec((${low}, ${high}), ${order}, ${tolerance}, ${max_delay}, **{'structure': 'fir', 'fs': ${samp_rate}})\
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
    % elif method == 'file':
    fracdsp.design.load(${file})\
    % endif
    .taps(${ order if method == 'file' and file_order == 'field' else None }).tolist())

documentation: |
  The taps of a fractional derivative or integral, as a variable. Type its ID into the Taps field of a stock FIR or FFT filter.

  Output:
    A list of real taps. A stock filter needs its Sample Delay set by hand to keep tags on their samples.

  Parameters:
    Method:
      From a specification – start here: the cheapest design that meets a band, orders and a tolerance.
      Least squares or minimax – fixed order, a given number of taps fitted over a band.
      Grünwald–Letnikov – for oversampled signals: first-order accurate, no delay.
      Lubich – for oversampled signals: accuracy 1 to 6, no delay.
      Al-Alaoui – for oversampled signals: a close magnitude, no delay.
      WSLD – for oversampled signals: fourth-order accurate, late by its largest shift.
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
    Design File: a file written by `fracdsp design`.
    Order From: for a variable-order file, choose the Order field.

file_format: 1
