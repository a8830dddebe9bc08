//! The constants extracted from a measured piece.

use super::constants::{self, Curve, HEADINGS, of_light};
use crate::cable::PerMetre;
use crate::cable::extract::Extraction;
use crate::report::wording::{listed, percent};
use crate::report::{Report, Stroke};
use crate::rf::quantity::{self, Unit, hertz};
use crate::rf::{Band, DoubtKind, Provenance};

pub(crate) fn extraction(found: &Extraction, provenance: Provenance) -> Report {
    let samples = &found.samples;
    let grid = &samples.grid;
    let mut report = Report::new(
        format!(
            "Cable constants of {}, by the {} method",
            quantity::format(found.length, Unit::Metre),
            found.method
        ),
        provenance.within(grid.band()),
    );
    report.warn(DoubtKind::Model, found.warnings());

    let reliable: Vec<_> = samples.reliable().collect();
    let flagged = samples.unreliable_bands();
    report.say(format!("Sweep: {grid}"));
    if !flagged.is_empty() {
        let count = quantity::counted(grid.points() - reliable.len(), "point");
        report.say(format!(
            "Not reliable: {count}, at {}",
            Band::list(&flagged)
        ));
    }
    let (delay, velocity) = (found.delay(), found.length / found.delay());
    let impedance = found.typical(|hz, at| at.characteristic_impedance(hz).norm());
    let (l, c) = (found.typical(|_, at| at.l), found.typical(|_, at| at.c));
    report.conclude(format!(
        "The cable has an impedance Zc of {} and a delay of {}, so its velocity is {}. Each metre has {} and {}.",
        quantity::format(impedance, Unit::Ohm),
        quantity::format(delay, Unit::Second),
        of_light(velocity),
        quantity::format(l, Unit::Henry),
        quantity::format(c, Unit::Farad),
    ));
    say_uncertainty(found, &mut report);
    report.set("method", found.method);
    report.set("length_m", found.length);
    report.set("band", grid.band());
    report.set("points", grid.points());
    report.set("reliable_points", reliable.len());
    report.set("unreliable_bands", &flagged);
    report.set("delay_s", delay);
    report.set("velocity_m_per_s", velocity);
    report.set("zc_ohm", impedance);
    report.set("l_h_per_m", l);
    report.set("c_f_per_m", c);
    if let Some(&error) = found.cell_error.as_ref().and_then(|errors| errors.last()) {
        report.say(format!(
            "Reading this length as one T cell errs by {} at {}.",
            percent(error),
            hertz(grid.band().stop_hz)
        ));
        report.set("t_cell_error", error);
    }
    let nearest = |mark: f64| {
        reliable
            .iter()
            .min_by(|a, b| (a.1 - mark).abs().total_cmp(&(b.1 - mark).abs()))
    };
    let mut marked: Vec<_> = constants::landmarks(grid.band())
        .into_iter()
        .filter_map(nearest)
        .collect();
    marked.dedup();
    report.tabulate(
        "",
        &HEADINGS,
        marked
            .iter()
            .map(|&&(_, hz, at)| constants::row(hz, at))
            .collect(),
    );

    let points = 0..grid.points();
    let table = constants::table(grid, &samples.constants)
        .numbers("weight", points.clone().map(|i| samples.weight(i)))
        .flags("reliable", points.map(|i| samples.is_reliable(i)));
    let mut table = match &found.cell_error {
        Some(errors) => table.numbers("t_cell_error", errors.iter().copied()),
        None => table,
    };
    let uncertainties: Vec<_> = (0..grid.points())
        .map(|i| found.uncertainty(i).parts())
        .collect();
    for (k, name) in ["u_r_ohm_per_m", "u_l_h_per_m", "u_g_s_per_m", "u_c_f_per_m"]
        .into_iter()
        .enumerate()
    {
        table = table.numbers(name, uncertainties.iter().map(|parts| parts[k]));
    }
    report.table = Some(table);
    let curve = Curve {
        label: "",
        stroke: Stroke::Solid,
        constants: &samples.constants,
    };
    report.figure = Some(constants::figure(&report.title, grid, &[curve], &flagged));
    report
}

fn say_uncertainty(found: &Extraction, report: &mut Report) {
    type Value = fn(f64, &PerMetre) -> f64;
    let values: [(&str, &str, Value); 4] = [
        ("Zc", "u_zc_ohm", |hz, at| {
            at.characteristic_impedance(hz).norm()
        }),
        ("the velocity", "u_velocity_m_per_s", |hz, at| {
            at.velocity(hz)
        }),
        ("L", "u_l_h_per_m", |_, at| at.l),
        ("C", "u_c_f_per_m", |_, at| at.c),
    ];
    let limits = values.map(|(name, key, value)| {
        let uncertainty = found.typical_uncertainty(value);
        report.set(key, uncertainty);
        format!(
            "{} for {name}",
            percent(2.0 * uncertainty / found.typical(value).abs())
        )
    });
    let connectors = found.connectors;
    report.say(format!(
        "Those values are medians over the band. Their 95 % limits are {}. That allows for connectors of up to {} and {} at each end.",
        listed(limits.into_iter()),
        quantity::format(connectors.henries, Unit::Henry),
        quantity::format(connectors.farads, Unit::Farad),
    ));
    report.set("connector_l_h", connectors.henries);
    report.set("connector_c_f", connectors.farads);
}
