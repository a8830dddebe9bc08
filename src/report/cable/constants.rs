//! A cable's constants as columns, curves, lines of a summary, and a file.

use serde_json::{Value, json};

use crate::cable::PerMetre;
use crate::formats::{self, Table};
use crate::network::{self, NamedCable, Network};
use crate::report::figure::NOT_RELIABLE;
use crate::report::{Axis, Figure, Format, Panel, Report, Stroke};
use crate::rf::quantity::{self, Unit, hertz};
use crate::rf::{Band, Grid, SPEED_OF_LIGHT};

/// The cable columns, for one cable after another over the same grid.
pub(super) fn table(grid: &Grid, constants: &[PerMetre]) -> Table {
    let points = || grid.hz().iter().copied().cycle().zip(constants);
    let impedances: Vec<_> = points()
        .map(|(hz, at)| at.characteristic_impedance(hz))
        .collect();
    Table::default()
        .numbers("frequency_hz", points().map(|(hz, _)| hz))
        .numbers("r_ohm_per_m", constants.iter().map(|at| at.r))
        .numbers("l_h_per_m", constants.iter().map(|at| at.l))
        .numbers("g_s_per_m", constants.iter().map(|at| at.g))
        .numbers("c_f_per_m", constants.iter().map(|at| at.c))
        .complex("zc", &impedances)
        .numbers(
            "alpha_np_per_m",
            points().map(|(hz, at)| at.propagation(hz).re),
        )
        .numbers(
            "beta_rad_per_m",
            points().map(|(hz, at)| at.propagation(hz).im),
        )
        .numbers("velocity_m_per_s", points().map(|(hz, at)| at.velocity(hz)))
        .numbers("loss_db_per_m", points().map(|(hz, at)| at.loss_db(hz)))
}

/// The label, the unit and the value of a plotted quantity.
type Plotted = (&'static str, &'static str, fn(&PerMetre, f64) -> f64);

const PLOTTED: [Plotted; 8] = [
    ("R", "ohm/m", |at, _| at.r),
    ("L", "H/m", |at, _| at.l),
    ("G", "S/m", |at, _| at.g),
    ("C", "F/m", |at, _| at.c),
    ("|Zc|", "ohm", |at, hz| {
        at.characteristic_impedance(hz).norm()
    }),
    ("Phase of Zc", "°", |at, hz| {
        at.characteristic_impedance(hz).arg().to_degrees()
    }),
    ("Velocity / c", "", |at, hz| {
        at.velocity(hz) / SPEED_OF_LIGHT
    }),
    ("Loss per 100 m", "dB", |at, hz| 100.0 * at.loss_db(hz)),
];

/// These follow from the others, and would crowd a picture.
const OPTIONAL: [&str; 2] = ["Phase of Zc", "Velocity / c"];

/// The constants of one cable, or one measurement, to be plotted.
pub(super) struct Curve<'a> {
    pub label: &'a str,
    pub stroke: Stroke,
    pub constants: &'a [PerMetre],
}

/// A panel for each of R, L, G, C, Zc, velocity and loss. The `hidden` bands are shaded, and the
/// first curve is not drawn in them, since its spikes there would flatten the rest.
pub(super) fn figure(title: &str, grid: &Grid, curves: &[Curve], hidden: &[Band]) -> Figure {
    let is_hidden = |hz: f64| {
        hidden
            .get(hidden.partition_point(|band| band.stop_hz < hz))
            .is_some_and(|band| band.contains(hz))
    };
    let panel = |(label, unit, value): Plotted| {
        let mut panel = Panel::new(Axis::bode(grid), Axis::linear(label, unit));
        panel.optional = OPTIONAL.contains(&label);
        for (index, curve) in curves.iter().enumerate() {
            let shown =
                |(&hz, at): (&f64, &PerMetre)| match hz == 0.0 || (index == 0 && is_hidden(hz)) {
                    true => f64::NAN,
                    false => value(at, hz),
                };
            panel = panel.curve(
                curve.label,
                curve.stroke,
                grid.hz(),
                grid.hz().iter().zip(curve.constants).map(shown),
            );
        }
        match hidden {
            [] => panel,
            _ => panel.shade(NOT_RELIABLE, hidden),
        }
    };
    Figure::new(title, PLOTTED.map(panel).into()).in_two_columns()
}

/// The ends of `band` and up to four powers of ten within it, all above 0 Hz.
pub(super) fn landmarks(band: Band) -> Vec<f64> {
    let inside = |hz: &f64| *hz > 1.2 * band.start_hz && 1.2 * hz < band.stop_hz;
    let mut marks = vec![band.stop_hz];
    marks.extend(
        (0..12)
            .rev()
            .map(|power| 10f64.powi(power))
            .filter(inside)
            .take(4),
    );
    marks.push(band.start_hz);
    marks.dedup();
    marks.retain(|&hz| hz > 0.0);
    marks.reverse();
    marks
}

pub(super) const HEADINGS: [&str; 8] = [
    "Frequency",
    "R/m",
    "L/m",
    "G/m",
    "C/m",
    "|Zc|",
    "Velocity",
    "Loss/100 m",
];

/// One entry for each of [`HEADINGS`].
pub(super) fn row(hz: f64, at: &PerMetre) -> Vec<String> {
    vec![
        hertz(hz),
        quantity::format(at.r, Unit::Ohm),
        quantity::format(at.l, Unit::Henry),
        quantity::format(at.g, Unit::Siemens),
        quantity::format(at.c, Unit::Farad),
        quantity::format(at.characteristic_impedance(hz).norm(), Unit::Ohm),
        of_light(at.velocity(hz)),
        quantity::format(100.0 * at.loss_db(hz), Unit::Decibel),
    ]
}

/// The same as [`row`], for scripts.
pub(super) fn entry(hz: f64, at: &PerMetre) -> Value {
    json!({
        "frequency_hz": hz,
        "r_ohm_per_m": at.r,
        "l_h_per_m": at.l,
        "g_s_per_m": at.g,
        "c_f_per_m": at.c,
        "zc_ohm": at.characteristic_impedance(hz).norm(),
        "velocity_m_per_s": at.velocity(hz),
        "loss_db_per_m": at.loss_db(hz),
    })
}

pub(super) fn of_light(velocity: f64) -> String {
    format!("{:.3} c", velocity / SPEED_OF_LIGHT)
}

/// Lets `report` be written as a `.toml` file of these cables, which a network can include.
pub(crate) fn attach_cables(
    report: &mut Report,
    cables: &[NamedCable],
) -> Result<(), network::Error> {
    let mut file = Network::new();
    for NamedCable { name, cable, cells } in cables {
        file.add_cable(name, cable.clone())?;
        cells.map_or(Ok(()), |cells| file.set_cells(name, cells))?;
    }
    report
        .texts
        .push((Format::Text("toml"), formats::network::write(&file, None)));
    Ok(())
}
