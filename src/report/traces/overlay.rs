//! Several files in one figure.

use super::parameters;
use crate::formats::{Data, Document, Error, Quantity};
use crate::report::figure::NOT_RELIABLE;
use crate::report::{Axis, Figure, Layer, Panel, Stroke};
use crate::rf::{Complex, Grid, Spacing, decibels};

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
}

/// The panels that there are, in their order from the top.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Slot {
    Impedance,
    ImpedancePhase,
    Resistance,
    Reactance,
    Channel,
    ChannelPhase,
    Reflection,
    Smith,
}

/// Draws each file in each view. Files of different kinds get panels of their own. With no
/// `spacing`, the frequency axis is logarithmic if the files span more than a decade.
pub(crate) fn overlay(
    title: &str,
    files: &[Plotted<'_>],
    views: &[View],
    spacing: Option<Spacing>,
) -> Result<Figure, Error> {
    let holds = |wanted: Quantity| {
        files.iter().any(|file| match file.document.data {
            Data::Transfer(_) => wanted == Quantity::Transfer,
            Data::Magnitude { quantity, .. } => wanted == quantity,
            _ => false,
        })
    };
    let mut canvas = Canvas {
        layers: Vec::new(),
        as_transfer: holds(Quantity::Transfer),
        alone: files.len() == 1,
    };
    for (index, view) in views.iter().enumerate() {
        for file in files.iter().filter(|_| !views[..index].contains(view)) {
            canvas.draw(file, *view)?;
        }
    }
    // A reflection with no phase has no |Z|, so the others join it in its own panel.
    if holds(Quantity::Reflection) && !views.contains(&View::Reflection) {
        for file in files
            .iter()
            .filter(|file| matches!(file.document.data, Data::Impedance(_) | Data::Reflection(_)))
        {
            canvas.draw(file, View::Reflection)?;
        }
    }
    Ok(Figure::new(
        title,
        canvas.panels(frequency_axis(files, spacing)),
    ))
}

fn frequency_axis(files: &[Plotted<'_>], spacing: Option<Spacing>) -> Axis {
    let bands = || files.iter().map(|file| file.document.data.grid().band());
    let low = bands().map(|band| band.start_hz).fold(f64::MAX, f64::min);
    let high = bands().map(|band| band.stop_hz).fold(0.0, f64::max);
    let axis = match (spacing, Grid::new(vec![low, high])) {
        (None, Ok(ends)) => Axis::bode(&ends),
        _ => Axis::frequency(spacing.unwrap_or_default()),
    };
    // The same ends on every panel, whichever files it shows.
    match low < high && (low > 0.0 || !axis.log) {
        true => axis.between(low, high),
        false => axis,
    }
}

struct Canvas {
    layers: Vec<(Slot, Layer)>,
    /// Whether channels are shown as H, so that an S21 among them is halved.
    as_transfer: bool,
    alone: bool,
}

impl Canvas {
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
                let (slot, height): (Slot, &dyn Fn(Complex) -> f64) = match quantity {
                    Quantity::Impedance => (Slot::Impedance, &|size| size.re),
                    Quantity::Admittance => (Slot::Impedance, &|size| 1.0 / size.re),
                    Quantity::Reflection => (Slot::Reflection, &decibels),
                    Quantity::Transmission => (Slot::Channel, &|size| decibels(size * s21_scale)),
                    Quantity::Transfer => (Slot::Channel, &decibels),
                };
                let values: Vec<Complex> = values.iter().map(Complex::from).collect();
                self.curve(slot, file, "", &values, height);
            }
            (View::Bode, Data::Impedance(_) | Data::Reflection(_)) => {
                let z = document.impedance()?;
                self.curve(Slot::Impedance, file, "", z.values(), &Complex::norm);
                self.curve(Slot::ImpedancePhase, file, "", z.values(), &degrees);
            }
            (View::Bode, Data::TwoPort(two_port)) if self.alone => {
                for (name, values) in parameters(two_port)
                    .iter()
                    .filter(|(_, values)| was_measured(values))
                {
                    match *name {
                        "S11" | "S22" => {
                            self.curve(Slot::Reflection, file, name, values, &decibels)
                        }
                        _ => {
                            self.curve(Slot::Channel, file, name, values, &decibels);
                            self.curve(Slot::ChannelPhase, file, name, values, &degrees);
                        }
                    }
                }
            }
            (View::Bode, _) => {
                let h = document.transfer()?;
                self.curve(Slot::Channel, file, "", h.values(), &|h| {
                    decibels(h * 2.0 * s21_scale)
                });
                self.curve(Slot::ChannelPhase, file, "", h.values(), &degrees);
            }
            (View::Rx, _) => {
                let z = document.impedance()?;
                self.curve(Slot::Resistance, file, "", z.values(), &|z| z.re);
                self.curve(Slot::Reactance, file, "", z.values(), &|z| z.im);
            }
            (View::Smith | View::Reflection, data) => {
                let slot = if view == View::Smith {
                    Slot::Smith
                } else {
                    Slot::Reflection
                };
                let name = if matches!(data, Data::TwoPort(_)) {
                    "S11"
                } else {
                    ""
                };
                self.curve(slot, file, name, document.reflection()?.values(), &decibels);
                if let Data::TwoPort(two_port) = data
                    && was_measured(two_port.s22().values())
                {
                    self.curve(slot, file, "S22", two_port.s22().values(), &decibels);
                }
            }
        }
        Ok(())
    }

    /// Adds a curve, broken where the file marks its points as unreliable. Those are dots.
    fn curve(
        &mut self,
        slot: Slot,
        file: &Plotted<'_>,
        part: &str,
        values: &[Complex],
        height: &dyn Fn(Complex) -> f64,
    ) {
        let label = format!("{} {part}", file.label).trim().to_owned();
        if self.layers.iter().any(|(other, layer)| {
            *other == slot && matches!(layer, Layer::Curve { label: drawn, .. } if *drawn == label)
        }) {
            return;
        }
        let reliable = file
            .document
            .reliable()
            .unwrap_or_else(|| vec![true; values.len()]);
        let mut add = |label: String, stroke: Stroke, wanted: bool| {
            let point = |((&hz, &value), &is_reliable): ((&f64, &Complex), &bool)| match slot {
                _ if is_reliable != wanted => (f64::NAN, f64::NAN),
                Slot::Smith => (value.re, value.im),
                _ => (hz, height(value)),
            };
            let points = file
                .document
                .data
                .grid()
                .hz()
                .iter()
                .zip(values)
                .zip(&reliable)
                .map(point)
                .collect();
            let points = match slot {
                Slot::ImpedancePhase | Slot::ChannelPhase => broken_at_wraps(points),
                _ => points,
            };
            self.layers.push((
                slot,
                Layer::Curve {
                    label,
                    points,
                    stroke,
                },
            ));
        };
        // S12 of a passive network lies on S21, and would hide it if it were solid too.
        let stroke = match part {
            _ if values.len() == 1 => Stroke::Dots,
            "S12" | "S22" => Stroke::Dashed,
            _ => Stroke::Solid,
        };
        add(label.clone(), stroke, true);
        if reliable.contains(&false) {
            add(
                format!("{label} ({NOT_RELIABLE})").trim().into(),
                Stroke::Dots,
                false,
            );
        }
    }

    fn panels(mut self, frequency: Axis) -> Vec<Panel> {
        let channel = if self.as_transfer { "H" } else { "S21" };
        self.layers.sort_by_key(|&(slot, _)| slot);
        let mut panels: Vec<(Slot, Panel)> = Vec::new();
        for (slot, layer) in self.layers {
            let y = match slot {
                Slot::Impedance => Axis::log("|Z|", "ohm"),
                Slot::ImpedancePhase => Axis::linear("Phase of Z", "°"),
                Slot::Resistance => Axis::linear("R", "ohm"),
                Slot::Reactance => Axis::linear("X", "ohm"),
                Slot::Channel => Axis::linear(&format!("|{channel}|"), "dB"),
                Slot::ChannelPhase => Axis::linear(&format!("Phase of {channel}"), "°"),
                Slot::Reflection | Slot::Smith => Axis::linear("Reflection", "dB"),
            };
            let panel = match panels.pop_if(|(last, _)| *last == slot) {
                Some((_, panel)) => panel,
                None if slot == Slot::Smith => Panel::smith(),
                None => Panel::new(frequency.clone(), y),
            };
            panels.push((slot, panel.layer(layer)));
        }
        panels.into_iter().map(|(_, panel)| panel).collect()
    }
}

/// A line across a wrap would show phases that the data never has.
fn broken_at_wraps(points: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    let runs: Vec<_> = points.chunk_by(|a, b| (a.1 - b.1).abs() < 270.0).collect();
    runs.join(&(f64::NAN, f64::NAN))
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
        let files: Vec<_> = documents
            .iter()
            .zip(1..)
            .map(|(document, n)| Plotted {
                label: format!("{n}"),
                document,
            })
            .collect();
        let first = |layer: &Layer| match layer {
            Layer::Curve { points, .. } => (points[0].1 * 100.0).round() / 100.0,
            _ => f64::NAN,
        };
        let panels = overlay("", &files, &[view], None)?.panels;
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
