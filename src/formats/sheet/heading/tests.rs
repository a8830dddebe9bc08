use super::*;
use crate::formats::{AngleUnit, FrequencyUnit};

#[test]
fn headings_give_their_part_subject_and_unit() {
    use Column::*;
    let (z, y) = (Some(Subject::Impedance), Some(Subject::Admittance));
    let (s11, s21) = (Some(Subject::Wave(0, 0)), Some(Subject::Wave(1, 0)));
    let mhz = Some(Unit::Frequency(FrequencyUnit::MHz));
    let (db, deg) = (Some(Unit::Decibel), Some(Unit::Angle(AngleUnit::Degrees)));
    for (text, role, subject, unit) in [
        ("Fréquence (MHz)", Frequency, None, mhz),
        ("FREQMHZ", Frequency, None, mhz),
        ("f/MHz", Frequency, None, mhz),
        ("MHz", Frequency, None, mhz),
        ("TR1.FREQ.MHZ", Frequency, None, mhz),
        ("R (kΩ)", Real, z, Some(Unit::Ohm(1e3))),
        ("Réactance [mOhm]", Imaginary, z, Some(Unit::Ohm(1e-3))),
        ("Partie imaginaire de l'impédance", Imaginary, z, None),
        ("|Z| (M\u{2126})", Magnitude, z, Some(Unit::Ohm(1e6))),
        ("Z", Magnitude, z, None),
        ("Z''", Imaginary, z, None),
        ("θ (°)", Phase, None, deg),
        ("theta-z(deg)-data", Phase, z, deg),
        ("dbTrc1_S21", Decibels, s21, db),
        ("S21 Log Mag", Decibels, s21, None),
        ("S21re", Real, s21, None),
        ("ang_deg(S(Port2,Port1)) [deg]", Phase, s21, deg),
        ("i S[1,1]", Imaginary, s11, None),
        ("S2,1/abs,dB", Decibels, s21, db),
        ("S11_Resistance", Real, z, None),
        ("ReturnLoss(dB)", Decibels, s11, db),
        ("Re(S)", Real, None, None),
        ("Re(Y) (S)", Real, y, Some(Unit::Siemens(1.0))),
        ("G (dB)", Decibels, Some(Subject::Ratio), db),
        ("Ls(H)-data", SeriesInductance, z, Some(Unit::Henry(1.0))),
        (
            "Parallel C (nF)",
            ParallelCapacitance,
            z,
            Some(Unit::Farad(1e-9)),
        ),
        ("Real", Real, None, None),
    ] {
        let heading = Heading::parse(text);
        assert!(heading.is_whole(), "{text}: {heading:?}");
        assert_eq!(
            (heading.role, heading.subject, heading.unit),
            (Some(role), subject, unit),
            "{text}"
        );
    }
}

#[test]
fn a_leading_minus_and_a_loss_change_the_sign() {
    for (text, sign) in [
        ("-Im(Z)/Ohm", Sign::Negated),
        ("\u{2212} Phase (°)", Sign::Negated),
        ("Trace 1: -Z''", Sign::Negated),
        ("Insertion Loss S21 (dB)", Sign::Loss),
        ("Return loss phase (deg)", Sign::Plain),
        ("Z - imaginary [-]", Sign::Plain),
    ] {
        let heading = Heading::parse(text);
        assert_eq!((heading.is_whole(), heading.sign), (true, sign), "{text}");
    }
}

#[test]
fn a_column_that_is_not_the_plain_value_is_not_even_proposed() {
    for text in [
        "u_z_re",
        "Xp (ohm)",
        "Parallel reactance",
        "R (ohm/m)",
        "log f",
        "R (MOHM)",
        "f (Hz x1000)",
        "Frequency (rad/s)",
        "|X|",
        "1/Z",
        "Z/50",
        "R/X",
        "-|Z|",
        "S21 resistance",
        "Amplitude in Vpp",
        "RBW (Hz)",
        "Remarque",
        "S21",
        "Y",
    ] {
        let heading = Heading::parse(text);
        assert!(
            heading.role.is_none() || !heading.is_plausible(),
            "{text}: {heading:?}"
        );
    }
    for text in ["R off", "Z21 real", "re(Z(1,2))"] {
        assert!(!Heading::parse(text).is_whole(), "{text}");
    }
}
