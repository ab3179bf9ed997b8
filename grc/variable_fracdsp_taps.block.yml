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

asserts:
- ${ -8 <= order <= 8 }
- ${ method != 'for_spec' or (0 < low < high < samp_rate / 2) }
- ${ method != 'for_spec' or (1e-12 <= tolerance <= 0.5) }
- ${ method != 'for_spec' or (max_delay is None or max_delay >= 0) }
- ${ method != 'least_squares' or (0 <= low < high <= samp_rate / 2) }
- ${ method != 'least_squares' or (low > 0 or order >= 0 and weight == 'absolute') }
- ${ method != 'least_squares' or (1 <= ntaps <= (512 if criterion == 'minimax' else 2048)) }
- ${ method != 'least_squares' or (delay is None or 0 <= delay <= ntaps - 1) }
- ${ method not in ('grunwald_letnikov', 'lubich', 'al_alaoui', 'wsld') or (1 <= ntaps <= 2000000) }
- ${ method != 'lubich' or (1 <= accuracy <= 6) }
- ${ method != 'wsld' or (len(set(shifts)) == len(shifts) == 4 and max(map(abs, shifts)) <= 4) }
- ${ method != 'wsld' or (1 <= base <= 6) }
- ${ method != 'file' or (__import__('os').path.isfile(file)) }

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
  # No keyword arguments here: the editor would rewrite any that shares a name with a variable.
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
    Method: a specification finds the cheapest filter within Peak Rel. Error from Low Edge to High Edge. Least squares fits a given number of Taps. Grünwald–Letnikov, Lubich and Al-Alaoui have no delay and WSLD has two samples; they are best on oversampled signals.
    Order: positive differentiates, negative integrates. A slider redesigns the filter: at once for the closed forms, with a pause for a specification.
    Delay: in samples; None is the centre.
    Criterion: least squares gives the lowest RMS error, minimax the lowest peak.
    Error Measure: absolute as in the paper, or relative to the ideal gain.
    Accuracy: Lubich's order of convergence, 1 to 6.
    Shifts, Base Accuracy: WSLD's four shifts, and the Lubich operator that it shifts.
    Design File: a file written by `fracdsp design`. For a variable-order file, take the order from the Order field.

file_format: 1
