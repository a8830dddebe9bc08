//! Several files in one figure.

use std::collections::BTreeMap;

use crate::formats::{Data, Document, Error, Quantity};
use crate::report::result::doubted_in_each_state;
use crate::report::wording::state_names;
use crate::report::{Axis, Figure, Layer, Panel, Stroke};
use crate::rf::{Complex, Provenance, Spacing, TwoPort, decibels, reflection_of};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum View {
    /// Magnitude and phase: |Z| of a one-port, dB of a channel or a two-port
    Bode,
    /// Resistance and reactance
    Rx,
    /// The reflection on a Smith chart
    Smith,
    /// The reflection in dB
    Reflection,
}

pub(crate) struct Plotted<'a> {
    /// Empty for a file that stands alone.
    pub label: String,
    pub document: &'a Document,
    pub provenance: &'a Provenance,
}

/// The panels that there are, in their order from the top.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum PanelKind {
    Impedance,
    ImpedancePhase,
    Resistance,
    Reactance,
    Channel,
    ChannelPhase,
    Reflection,
    Smith,
}

/// Draws each file in each view. Files of different kinds get panels of their own.
pub(crate) fn overlay(title: &str, files: &[Plotted<'_>], views: &[View]) -> Result<Figure, Error> {
    let holds = |wanted: Quantity| {
        files.iter().any(|file| match file.document.data {
            Data::Transfer(_) => wanted == Quantity::Transfer,
            Data::Magnitude { quantity, .. } => wanted == quantity,
            _ => false,
        })
    };
    let mut overlay = Overlay {
        frequency: frequency_axis(files),
        panels: BTreeMap::new(),
        as_transfer: holds(Quantity::Transfer),
        alone: files.len() == 1,
    };
    for (index, view) in views.iter().enumerate() {
        for file in files.iter().filter(|_| !views[..index].contains(view)) {
            overlay.draw(file, *view)?;
        }
    }
    // A reflection with no phase has no |Z|, so the others join it in its own panel.
    if holds(Quantity::Reflection) && !views.contains(&View::Reflection) {
        for file in files
            .iter()
            .filter(|file| matches!(file.document.data, Data::Impedance(_) | Data::Reflection(_)))
        {
            overlay.draw(file, View::Reflection)?;
        }
    }
    if files.len() > 1 && files.iter().any(|it| two_states(it).is_some()) {
        let key = Layer::Key {
            label: "the briefer state of a switching appliance".into(),
            stroke: Stroke::Dashed,
        };
        let panels = overlay.panels.values_mut();
        panels.for_each(|panel| panel.layers.push(key.clone()));
    }
    Ok(Figure::new(title, overlay.panels.into_values().collect()))
}

/// Logarithmic if that suits any of the files, or if a linear axis would squeeze one into a corner.
fn frequency_axis(files: &[Plotted<'_>]) -> Axis {
    let grids = || files.iter().map(|file| file.document.data.grid());
    let low = grids()
        .map(|it| it.band().start_hz)
        .fold(f64::MAX, f64::min);
    let high = grids().map(|it| it.band().stop_hz).fold(0.0, f64::max);
    let wants_log = grids().any(|it| Axis::bode(it).log || 10.0 * it.band().stop_hz < high);
    let axis = Axis::frequency(match wants_log && low > 0.0 {
        true => Spacing::Log,
        false => Spacing::Linear,
    });
    // The same ends on every panel, whichever files it shows.
    axis.between(low, high)
}

/// The impedance in the longer and the briefer state, each with where it is reliable, if the file
/// is of an appliance that switches with the mains.
fn two_states(file: &Plotted<'_>) -> Option<[(Vec<Complex>, Vec<bool>); 2]> {
    let (hz, doubted) = (
        file.document.data.grid().hz(),
        doubted_in_each_state(file.provenance),
    );
    let state = |name: &str| {
        let column = |part: &str| file.document.extra(&format!("{name}_{part}"));
        let values = column("re")?.iter().zip(column("im")?);
        let values = values.map(|(&re, &im)| Complex::new(re, im)).collect();
        let is_sound =
            |(&flag, &hz): (&f64, &f64)| flag == 1.0 && !doubted.iter().any(|it| it.contains(hz));
        Some((
            values,
            column("reliable")?.iter().zip(hz).map(is_sound).collect(),
        ))
    };
    Some([state("z1")?, state("z2")?])
}

/// The S-parameters in Touchstone's order.
pub(super) fn parameters(two_port: &TwoPort) -> [(&'static str, Vec<Complex>); 4] {
    [("S11", 0), ("S21", 2), ("S12", 1), ("S22", 3)].map(|(name, entry)| {
        (
            name,
            two_port
                .matrices()
                .iter()
                .map(|s| s.entries()[entry])
                .collect(),
        )
    })
}

struct Overlay {
    frequency: Axis,
    panels: BTreeMap<PanelKind, Panel>,
    /// Whether channels are shown as H, so that an S21 among them is halved.
    as_transfer: bool,
    alone: bool,
}

impl Overlay {
    fn draw(&mut self, file: &Plotted<'_>, view: View) -> Result<(), Error> {
        let document = file.document;
        let degrees = |value: Complex| value.arg().to_degrees();
        let s21_scale = if self.as_transfer { 0.5 } else { 1.0 };
        match (view, &document.data) {
            (
                View::Bode | View::Reflection,
                Data::Magnitude {
                    quantity, values, ..
                },
            ) if view == View::Bode || *quantity == Quantity::Reflection => {
                let (kind, height): (PanelKind, &dyn Fn(Complex) -> f64) = match quantity {
                    Quantity::Impedance => (PanelKind::Impedance, &|size| size.re),
                    Quantity::Admittance => (PanelKind::Impedance, &|size| 1.0 / size.re),
                    Quantity::Reflection => (PanelKind::Reflection, &decibels),
                    Quantity::Transmission => {
                        (PanelKind::Channel, &|size| decibels(size * s21_scale))
                    }
                    Quantity::Transfer => (PanelKind::Channel, &decibels),
                };
                let values: Vec<Complex> = values.iter().map(Complex::from).collect();
                self.curve(kind, file, "", &values, height);
            }
            (View::Bode, Data::Impedance(_) | Data::Reflection(_)) => {
                let z = document.impedance()?;
                self.curve(PanelKind::Impedance, file, "", z.values(), &Complex::norm);
                self.curve(PanelKind::ImpedancePhase, file, "", z.values(), &degrees);
            }
            (View::Bode, Data::TwoPort(two_port)) if self.alone => {
                for (name, values) in parameters(two_port)
                    .iter()
                    .filter(|(_, values)| was_measured(values))
                {
                    match *name {
                        "S11" | "S22" => {
                            self.curve(PanelKind::Reflection, file, name, values, &decibels)
                        }
                        _ => {
                            self.curve(PanelKind::Channel, file, name, values, &decibels);
                            self.curve(PanelKind::ChannelPhase, file, name, values, &degrees);
                        }
                    }
                }
            }
            (View::Bode, _) => {
                let h = document.transfer()?;
                self.curve(PanelKind::Channel, file, "", h.values(), &|h| {
                    decibels(h * 2.0 * s21_scale)
                });
                self.curve(PanelKind::ChannelPhase, file, "", h.values(), &degrees);
            }
            (View::Rx, _) => {
                let z = document.impedance()?;
                self.curve(PanelKind::Resistance, file, "", z.values(), &|z| z.re);
                self.curve(PanelKind::Reactance, file, "", z.values(), &|z| z.im);
            }
            (View::Smith | View::Reflection, data) => {
                let kind = if view == View::Smith {
                    PanelKind::Smith
                } else {
                    PanelKind::Reflection
                };
                let name = if matches!(data, Data::TwoPort(_)) {
                    "S11"
                } else {
                    ""
                };
                self.curve(kind, file, name, document.reflection()?.values(), &decibels);
                if let Data::TwoPort(two_port) = data
                    && was_measured(two_port.s22().values())
                {
                    self.curve(kind, file, "S22", two_port.s22().values(), &decibels);
                }
            }
        }
        Ok(())
    }

    /// Adds a curve, which is faint where the file marks its points as unreliable. Of an appliance
    /// that switches, it adds both states in place of their mean.
    fn curve(
        &mut self,
        kind: PanelKind,
        file: &Plotted<'_>,
        part: &str,
        values: &[Complex],
        height: &dyn Fn(Complex) -> f64,
    ) {
        let label = format!("{} {part}", file.label).trim().to_owned();
        let mut panel = self
            .panels
            .remove(&kind)
            .unwrap_or_else(|| self.empty(kind));
        let is_drawn =
            |layer: &Layer| matches!(layer, Layer::Curve { label: drawn, .. } if *drawn == label);
        let curves = match two_states(file) {
            _ if panel.layers.iter().any(is_drawn) => Vec::new(),
            Some(mut states) => {
                if matches!(kind, PanelKind::Reflection | PanelKind::Smith) {
                    let ohms = states.iter_mut().flat_map(|(values, _)| values);
                    ohms.for_each(|z| *z = reflection_of(*z));
                }
                let [longer, briefer] = states;
                let [first, second] = match self.alone {
                    true => state_names(None),
                    false => [label.clone(), label],
                };
                vec![
                    (first, Stroke::Solid, longer),
                    (second, Stroke::Dashed, briefer),
                ]
            }
            None => {
                // S12 of a passive network lies on S21, and would hide it if it were solid too.
                let stroke = match part {
                    "S12" | "S22" if self.alone => Stroke::Dashed,
                    _ => Stroke::Solid,
                };
                let reliable = file.document.reliable();
                let reliable = reliable.unwrap_or_else(|| vec![true; values.len()]);
                vec![(label, stroke, (values.to_vec(), reliable))]
            }
        };
        for (label, stroke, (values, reliable)) in curves {
            let hz = file.document.data.grid().hz().iter();
            let point = |(&hz, value): (&f64, Complex)| match kind {
                PanelKind::Smith => (value.re, value.im),
                _ => (hz, height(value)),
            };
            let (x, y): (Vec<f64>, Vec<f64>) = hz.zip(values).map(point).unzip();
            panel = panel.judged(&label, stroke, &x, &y, &reliable);
        }
        self.panels.insert(kind, panel);
    }

    fn empty(&self, kind: PanelKind) -> Panel {
        let channel = if self.as_transfer { "H" } else { "S21" };
        let y = match kind {
            PanelKind::Impedance => Axis::log("|Z|", "ohm"),
            PanelKind::ImpedancePhase => Axis::linear("Phase of Z", "°"),
            PanelKind::Resistance => Axis::linear("R", "ohm"),
            PanelKind::Reactance => Axis::linear("X", "ohm"),
            PanelKind::Channel => Axis::linear(&format!("|{channel}|"), "dB"),
            PanelKind::ChannelPhase => Axis::linear(&format!("Phase of {channel}"), "°"),
            PanelKind::Reflection => Axis::linear("Reflection", "dB"),
            PanelKind::Smith => return Panel::smith(),
        };
        Panel::new(self.frequency.clone(), y)
    }
}

/// A one-path analyzer writes zeros for the parameters that it cannot measure.
fn was_measured(values: &[Complex]) -> bool {
    values.iter().any(|&value| value != Complex::ZERO)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::{self, ReadOptions};

    /// Each panel's label, with the first point of each of its curves.
    fn drawn(texts: &[&str], view: View) -> Result<Vec<(String, Vec<f64>)>, Error> {
        let read =
            |text: &&str| formats::parse(text.as_bytes().into(), "file", &ReadOptions::default());
        let documents: Vec<Document> = texts.iter().map(read).collect::<Result<_, _>>()?;
        let stated = Provenance::stated();
        let files: Vec<_> = documents
            .iter()
            .zip(1..)
            .map(|(document, n)| Plotted {
                label: format!("{n}"),
                document,
                provenance: &stated,
            })
            .collect();
        let first = |layer: &Layer| match layer {
            Layer::Curve { points, .. } => (points[0].1 * 100.0).round() / 100.0,
            _ => f64::NAN,
        };
        let panels = overlay("", &files, &[view])?.panels;
        Ok(panels
            .into_iter()
            .map(|panel| (panel.y.label, panel.layers.iter().map(first).collect()))
            .collect())
    }

    const S21_DB: &str = "frequency_hz,s21_db\n1,-20";

    #[test]
    fn an_s21_beside_an_h_is_shown_as_h() {
        let (h, two_port) = (
            "frequency_hz,h_re,h_im\n1,0,0.05",
            "# Hz S RI R 50\n1 0 0 0 0.1 0 0 0 0",
        );
        let expected = [
            ("|H|".into(), vec![-26.02; 3]),
            ("Phase of H".into(), vec![90.0; 2]),
        ];
        assert_eq!(drawn(&[h, two_port, S21_DB], View::Bode).unwrap(), expected);
        assert_eq!(
            drawn(&[two_port, S21_DB], View::Bode).unwrap()[0],
            ("|S21|".into(), vec![-20.0; 2])
        );
    }

    #[test]
    fn one_ports_share_their_panels_whatever_their_format() {
        let files = ["frequency_hz,z_re,z_im\n1,0,50", "# Hz S RI R 50\n1 0 1"];
        assert_eq!(
            drawn(&files, View::Rx).unwrap(),
            [("R".into(), vec![0.0; 2]), ("X".into(), vec![50.0; 2])]
        );
        assert_eq!(drawn(&files, View::Smith).unwrap()[0].1, [1.0; 2]);
        for view in [View::Rx, View::Smith] {
            assert!(
                drawn(&[S21_DB], view)
                    .unwrap_err()
                    .to_string()
                    .contains("no phase")
            );
        }
    }
}
