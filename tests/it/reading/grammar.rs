//! Known values under headings that are put together from real spellings, among decoys.

use std::f64::consts::TAU;

use mainsbench::formats::{self, Data, ReadOptions};
use mainsbench::rf::Complex;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const HZ: [f64; 3] = [1.5e6, 4e6, 20e6];

struct Column {
    heading: String,
    /// Its word in a list of columns.
    word: &'static str,
    values: [f64; 3],
}

struct Case {
    columns: Vec<Column>,
    /// An impedance, or else S21.
    is_impedance: bool,
    truth: [Complex; 3],
    quantity: &'static str,
    frequency_unit: &'static str,
    angle_unit: &'static str,
}

struct Writer(ChaCha8Rng);

impl Writer {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.0).unwrap()
    }

    fn with_unit(&mut self, name: &str, unit: &str) -> String {
        let style = self.pick(&[
            "N (U)", "N(U)", "N [U]", "N[U]", "N/U", "N / U", "N in U", "N_U",
        ]);
        match unit {
            "" => name.into(),
            _ => style.replace('U', unit).replacen('N', name, 1),
        }
    }

    fn part(&mut self, parts: &[&str], subject: &str) -> String {
        let part = self.pick(parts);
        match subject {
            "" => part.into(),
            _ => self
                .pick(&["@(#)", "# @", "@ #", "#_@", "#: @", "Trace 1: #: @"])
                .replace('@', part)
                .replace('#', subject),
        }
    }

    /// Two columns that hold `values`, which are of `subject` and in one of `units`.
    fn pair(
        &mut self,
        values: [Complex; 3],
        subject: &str,
        units: &[(&str, f64)],
        losses: &[&str],
    ) -> ([Column; 2], &'static str) {
        let (unit, scale) = self.pick(units);
        let (angle, per_radian) = self.pick(&[
            ("deg", 360.0 / TAU),
            ("°", 360.0 / TAU),
            ("rad", 1.0),
            ("", 360.0 / TAU),
        ]);
        let form = self.0.random_range(0..3 + usize::from(!losses.is_empty()));
        let (name, unit, word, first): (String, _, _, &dyn Fn(Complex) -> f64) = match form {
            0 => (
                self.part(&["Re", "re", "Real", "REAL", "real part"], subject),
                unit,
                "re",
                &|v| v.re / scale,
            ),
            1 => (
                self.part(&["mag", "Magnitude", "abs", "Module", "Lin Mag"], subject),
                unit,
                "mag",
                &|v| v.norm() / scale,
            ),
            2 => (
                self.part(&["Mag", "Magnitude", "Log Mag"], subject),
                "dB",
                "db",
                &|v| 20.0 * v.norm().log10(),
            ),
            _ => (self.pick(losses).into(), "dB", "-db", &|v| {
                -20.0 * v.norm().log10()
            }),
        };
        let first = Column {
            heading: self.with_unit(&name, unit),
            word,
            values: values.map(first),
        };
        let own = self.pick(&[subject, subject, ""]);
        let (minus, sign) = self.pick(&[("", 1.0), ("", 1.0), ("-", -1.0), ("\u{2212}", -1.0)]);
        let (name, unit, words, values) = match form {
            0 => (
                self.part(&["Im", "im", "Imag", "Imaginary"], own),
                unit,
                ["im", "-im"],
                values.map(|v| v.im / scale),
            ),
            _ => (
                self.part(&["Phase", "phase", "ang", "Angle", "arg", "θ"], own),
                angle,
                ["phase", "-phase"],
                values.map(|v| v.arg() * per_radian),
            ),
        };
        let second = Column {
            heading: format!("{minus}{}", self.with_unit(&name, unit)),
            word: words[usize::from(sign < 0.0)],
            values: values.map(|value| sign * value),
        };
        ([first, second], if angle == "rad" { "rad" } else { "deg" })
    }

    /// What an LCR meter would show for `z`.
    fn circuit(&mut self, z: [Complex; 3]) -> [Column; 2] {
        let is_parallel = self.0.random_bool(0.5);
        let is_inductance = self.0.random_bool(0.5);
        let (name, word, (unit, scale)) = match (is_inductance, is_parallel) {
            (true, false) => (
                self.pick(&["Ls", "Series L", "LS"]),
                "ls",
                self.pick(&[("H", 1.0), ("µH", 1e-6)]),
            ),
            (true, true) => (
                self.pick(&["Lp", "Parallel inductance"]),
                "lp",
                self.pick(&[("H", 1.0), ("nH", 1e-9)]),
            ),
            (false, false) => (
                self.pick(&["Cs", "Series capacitance"]),
                "cs",
                self.pick(&[("F", 1.0), ("pF", 1e-12)]),
            ),
            (false, true) => (
                self.pick(&["Cp", "CP"]),
                "cp",
                self.pick(&[("F", 1.0), ("nF", 1e-9)]),
            ),
        };
        let values = std::array::from_fn(|i| {
            let omega = TAU * HZ[i];
            let reactance = if is_parallel {
                z[i].norm_sqr() / z[i].im
            } else {
                z[i].im
            };
            (if is_inductance {
                reactance / omega
            } else {
                -1.0 / (omega * reactance)
            }) / scale
        });
        let first = Column {
            heading: self.with_unit(name, unit),
            word,
            values,
        };
        let (heading, word, values) = match (self.0.random_range(0..3), is_parallel) {
            (0, _) => (
                self.pick(&["Q", "Quality factor"]),
                "q",
                z.map(|z| z.im.abs() / z.re),
            ),
            (1, _) => (
                self.pick(&["D", "Dissipation factor"]),
                "d",
                z.map(|z| z.re / z.im.abs()),
            ),
            (_, false) => (
                self.pick(&["Rs (Ω)", "ESR", "Rs(Ohm)-data"]),
                "rs",
                z.map(|z| z.re),
            ),
            (_, true) => (
                self.pick(&["Rp (Ω)", "Rp"]),
                "rp",
                z.map(|z| z.norm_sqr() / z.re),
            ),
        };
        [
            first,
            Column {
                heading: heading.into(),
                word,
                values,
            },
        ]
    }

    fn case(&mut self) -> Case {
        let ohms = [
            ("Ω", 1.0),
            ("ohm", 1.0),
            ("kΩ", 1e3),
            ("mOhm", 1e-3),
            ("", 1.0),
        ];
        let z = HZ.map(|_| {
            Complex::new(
                self.0.random_range(1.0..200.0),
                self.0.random_range(-200.0..200.0),
            )
        });
        let s21 = HZ.map(|_| {
            Complex::from_polar(
                self.0.random_range(0.01..0.9),
                self.0.random_range(-3.0..3.0),
            )
        });
        let kind = self.0.random_range(0..6);
        let ((mut pair, angle_unit), quantity) = match kind {
            0 => {
                let subject = self.pick(&["Z", "Impedance", "Z11", "Z(1,1)", "impédance"]);
                (self.pair(z, subject, &ohms, &[]), "impedance")
            }
            1 => {
                let subject = self.pick(&["Y", "Admittance"]);
                (
                    self.pair(
                        z.map(|z| z.inv()),
                        subject,
                        &[("S", 1.0), ("mS", 1e-3)],
                        &[],
                    ),
                    "admittance",
                )
            }
            2 => {
                let subject =
                    self.pick(&["S11", "S(1,1)", "S[1,1]", "S1,1", "S_11", "Gamma", "S", ""]);
                let gamma = z.map(|z| (z - 50.0) / (z + 50.0));
                (
                    self.pair(
                        gamma,
                        subject,
                        &[("", 1.0)],
                        &["Return Loss", "RL", "S11 loss"],
                    ),
                    "reflection",
                )
            }
            3 => ((self.circuit(z), "deg"), "impedance"),
            _ => {
                let subject = self.pick(&[
                    "S21",
                    "S(2,1)",
                    "S[2,1]",
                    "S(Port2,Port1)",
                    "Transmission",
                    "Gain",
                    "",
                ]);
                (
                    self.pair(
                        s21,
                        subject,
                        &[("", 1.0)],
                        &["Insertion Loss", "IL", "Attenuation"],
                    ),
                    "transmission",
                )
            }
        };
        let name = self.pick(&["", "", "", "", " kettle", " off"]);
        pair.iter_mut().for_each(|column| column.heading += name);
        let (unit, scale) = self.pick(&[("Hz", 1.0), ("kHz", 1e3), ("MHz", 1e6), ("GHz", 1e9)]);
        let (name, shown) = (
            self.pick(&["f", "Freq", "Frequency", "Fréquence", "Stimulus"]),
            self.pick(&[unit, unit, ""]),
        );
        let frequency = Column {
            heading: self.with_unit(name, shown),
            word: "f",
            values: HZ.map(|hz| hz / scale),
        };
        let mut columns = vec![frequency];
        columns.extend(pair);
        for _ in 0..self.0.random_range(0..4) {
            let other_level = if quantity == "transmission" {
                "Return Loss (dB)"
            } else {
                "S12 (dB)"
            };
            let heading = self.pick(&[
                "Index",
                "Time (s)",
                "SWR",
                "Amplitude in Vpp",
                "Temperature (°C)",
                "Group Delay (ns)",
                "u_z_re",
                "Std Phase (deg)",
                "R (ohm/m)",
                "Memory 1: Magnitude (dB)",
                "Re(Z)/Z0",
                "Z21 imag",
                "Level (dBm)",
                "Phase error (deg)",
                "|X|",
                "Xp (ohm)",
                "Noise (dB)",
                "Ripple",
                other_level,
                other_level,
            ]);
            let values = HZ.map(|_| self.0.random_range(1.0..9.0));
            // A bare phase just after another quantity's level is that one's, for anybody.
            let places: Vec<usize> = (0..=columns.len())
                .filter(|&at| {
                    heading != other_level
                        || at == 0
                        || columns[at - 1].word == "f"
                        || at == columns.len()
                })
                .collect();
            columns.insert(
                self.pick(&places),
                Column {
                    heading: heading.into(),
                    word: "skip",
                    values,
                },
            );
        }
        let is_impedance = kind < 4;
        Case {
            columns,
            is_impedance,
            truth: if is_impedance { z } else { s21 },
            quantity,
            frequency_unit: unit,
            angle_unit,
        }
    }
}

impl Case {
    fn text(&self) -> String {
        let line = |cell: &dyn Fn(&Column) -> String| {
            self.columns.iter().map(cell).collect::<Vec<_>>().join(",") + "\n"
        };
        let rows = (0..3).map(|i| line(&|column| format!("{:e}", column.values[i])));
        line(&|column| format!("\"{}\"", column.heading)) + &rows.collect::<String>()
    }

    /// Does what `message` says, as one who knows what the file holds. A list of columns that it
    /// offers for the right ones is copied as it stands.
    fn follow(&self, message: &str, options: &mut ReadOptions) {
        let used = |word: &str| word != "skip";
        let offered = message
            .split("--columns ")
            .skip(1)
            .filter_map(|rest| rest.split_once(" for \""));
        let is_wanted = |list: &&str| {
            let words = list.split(',').chain(std::iter::repeat("skip"));
            self.columns
                .iter()
                .zip(words)
                .all(|(column, word)| used(column.word) == used(word))
        };
        let own: Vec<&str> = self.columns.iter().map(|column| column.word).collect();
        let own = own.join(",");
        let list = match offered.map(|(list, _)| list).find(is_wanted) {
            Some(list) => Some(list),
            None => message.contains("with --columns").then_some(&*own),
        };
        if let Some(list) = list {
            options.columns = list.split(',').map(|word| word.parse().unwrap()).collect();
        }
        if message.contains("--frequency-unit") {
            options.frequency_unit = self.frequency_unit.parse().ok();
        }
        if message.contains("--angle-unit") {
            options.angle_unit = self.angle_unit.parse().ok();
        }
        if message.contains("--quantity") {
            options.quantity = self.quantity.parse().ok();
        }
    }
}

#[test]
fn a_table_is_read_right_or_refused_with_a_remedy_that_works() {
    const CASES: usize = 1500;
    let (mut writer, mut at_once) = (Writer(ChaCha8Rng::seed_from_u64(17)), 0);
    for _ in 0..CASES {
        let case = writer.case();
        let (text, mut options, mut said) = (case.text(), ReadOptions::default(), Vec::new());
        let document = loop {
            match formats::parse(text.clone().into(), "table.csv", &options) {
                Ok(document) => break document,
                Err(error) => said.push(error.to_string()),
            }
            assert!(said.len() <= 2, "no remedy works for\n{text}{said:#?}");
            case.follow(&said[said.len() - 1], &mut options);
        };
        at_once += usize::from(said.is_empty());
        let context = format!("{text}{said:#?}\n{}", document.reading);
        let found = match &document.data {
            Data::Transmission(s21) if !case.is_impedance => s21.values().to_vec(),
            _ if case.is_impedance => document.impedance().expect(&context).values().to_vec(),
            _ => panic!("{context}"),
        };
        let hz = document.data.grid().hz();
        assert!(
            hz.iter().zip(HZ).all(|(a, b)| (a / b - 1.0).abs() < 1e-12),
            "{context}"
        );
        assert!(
            found
                .iter()
                .zip(case.truth)
                .all(|(a, b)| (a / b - 1.0).norm() < 1e-9),
            "{context}"
        );
    }
    println!("{at_once} of {CASES} were read with no flag");
    assert!(at_once > CASES / 4, "{at_once}");
}
