# Written by `./run grc`; see docs/contributing.md for what to edit instead.
id: fracdsp_root_operator
label: Root Operator / Lossy Line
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
  label: Operator
  dtype: enum
  default: root_rational
  options: [root_rational, line_impedance, line_admittance, line_propagation]
  option_labels: [Root-rational, Line impedance, Line admittance, Line propagation]
- id: samp_rate
  label: Sample Rate
  dtype: real
  default: samp_rate
- id: ntaps
  label: Taps
  dtype: int
  default: '256'
- id: zeros
  label: Zeros
  dtype: complex_vector
  default: '[1.5]'
  hide: ${ 'none' if method == 'root_rational' else 'all' }
- id: poles
  label: Poles
  dtype: complex_vector
  default: '[1.05]'
  hide: ${ 'none' if method == 'root_rational' else 'all' }
- id: power
  label: Power
  dtype: real
  default: '0.5'
  hide: ${ 'none' if method == 'root_rational' else 'all' }
- id: resistance
  label: R (Ω/m)
  dtype: real
  default: '0.1'
  hide: ${ 'none' if method in ('line_impedance', 'line_admittance', 'line_propagation') else 'all' }
- id: inductance
  label: L (H/m)
  dtype: real
  default: 250e-9
  hide: ${ 'none' if method in ('line_impedance', 'line_admittance', 'line_propagation') else 'all' }
- id: conductance
  label: G (S/m)
  dtype: real
  default: '0'
  hide: ${ 'none' if method in ('line_impedance', 'line_admittance', 'line_propagation') else 'all' }
- id: capacitance
  label: C (F/m)
  dtype: real
  default: 100e-12
  hide: ${ 'none' if method in ('line_impedance', 'line_admittance', 'line_propagation') else 'all' }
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
  options: [sample, unity]
  option_labels: [As designed, Unity at a frequency]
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
- ${ 1 <= ntaps <= 2000000 }
- ${ method != 'root_rational' or (abs(sum(zeros).imag) < 1e-6) }
- ${ method != 'root_rational' or (abs(sum(poles).imag) < 1e-6) }
- ${ method != 'root_rational' or (-8 <= power <= 8) }
- ${ method != 'root_rational' or (power == int(power) or min(map(abs, [1, *zeros, *poles])) > 1 - 1e-9) }
- ${ method not in ('line_impedance', 'line_admittance', 'line_propagation') or (resistance >= 0) }
- ${ method not in ('line_impedance', 'line_admittance', 'line_propagation') or (inductance >= 0 and resistance + inductance > 0) }
- ${ method not in ('line_impedance', 'line_admittance', 'line_propagation') or (conductance >= 0) }
- ${ method not in ('line_impedance', 'line_admittance', 'line_propagation') or (capacitance >= 0 and conductance + capacitance > 0) }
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
    % if method == 'root_rational':
    fracdsp.design.root_rational(${zeros}, ${poles}, ${power}, ${ntaps})\
    % elif method == 'line_impedance':
    fracdsp.design.line_impedance(${resistance}, ${inductance}, ${conductance}, ${capacitance}, ${samp_rate}, ${ntaps})\
    % elif method == 'line_admittance':
    fracdsp.design.line_admittance(${resistance}, ${inductance}, ${conductance}, ${capacitance}, ${samp_rate}, ${ntaps})\
    % elif method == 'line_propagation':
    fracdsp.design.line_propagation(${resistance}, ${inductance}, ${conductance}, ${capacitance}, ${samp_rate}, ${ntaps})\
    % endif
    , dtype=numpy.${type.numpy},
        vlen=${vlen}, decim=${decim}, ${ 'dt=1 / %s, ' % samp_rate if scaling == 'second' else 'unity_at=%s, ' % unity_at if scaling == 'unity' else '' }fs=${samp_rate}, buffer=${buffer_items} or None)
  callbacks:
  - |-
    set_design(\
    % if method == 'root_rational':
    fracdsp.design.root_rational(${zeros}, ${poles}, ${power}, ${ntaps})\
    % elif method == 'line_impedance':
    fracdsp.design.line_impedance(${resistance}, ${inductance}, ${conductance}, ${capacitance}, ${samp_rate}, ${ntaps})\
    % elif method == 'line_admittance':
    fracdsp.design.line_admittance(${resistance}, ${inductance}, ${conductance}, ${capacitance}, ${samp_rate}, ${ntaps})\
    % elif method == 'line_propagation':
    fracdsp.design.line_propagation(${resistance}, ${inductance}, ${conductance}, ${capacitance}, ${samp_rate}, ${ntaps})\
    % endif
    )
  - |-
    set_scaling(${ '1 / %s, None' % samp_rate if scaling == 'second' else '1, %s' % unity_at if scaling == 'unity' else '1, None' }, **{'fs': ${samp_rate}})

documentation: |
  A fractional power of a rational filter, or an operator of an endless lossy line (Siwczyńska). No delay.

  Input:
    The signal.

  Output:
    The filtered signal, late by the design's delay. Tags stay on their samples.

  Parameters:
    Operator:
      Root-rational – a power of the rational filter ∏(a − 1/z) / ∏(b − 1/z).
      Line impedance – the voltage that a current drives into a lossy line.
      Line admittance – the current that a voltage drives into a lossy line.
      Line propagation – a lossy line's propagation operator, per unit length.
    Sample Rate: in hertz.
    Taps: the length of the filter; the response is exact for this many samples, and then stops.
    Zeros: the a: real or in conjugate pairs, with magnitude 1 or more, such as 1.2+0.3j.
    Poles: the b, like the zeros.
    Power: such as 0.5 for a square root.
    R: series resistance per unit length.
    L: series inductance per unit length.
    G: shunt conductance per unit length.
    C: shunt capacitance per unit length.
    Decimation: keeps every nth output, with no anti-alias filter.
    Vector Length: channels in an item, each filtered along time.
    Gain: as designed, or held at 1 at one frequency.
    Unity At: where the gain is held at 1.
    Buffer: items to buffer on each side. Automatic is 15 ms, or GNU Radio's usual size if that is more; more is faster, less reacts sooner.

file_format: 1
