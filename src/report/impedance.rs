//! An impedance, plain or with its uncertainty.

mod two_states;

use serde_json::json;

use super::figure::NOT_RELIABLE;
use super::wording::{listed, percent};
use super::{Figure, Format, Panel, Report};
use crate::calibration::{Estimate, Plane, RELIABLE_WITHIN, Source};
use crate::formats::{Table, touchstone};
use crate::rf::quantity::{self, Unit, hertz, significant};
use crate::rf::statistics::median;
use crate::rf::{Band, Complex, Doubt, DoubtKind, Impedance, Provenance, Trace};

fn magnitudes(z: &Trace<Impedance>) -> impl Iterator<Item = f64> {
    z.values().iter().map(|z| z.norm())
}

/// The forms that every impedance has: CSV, Touchstone, and the range of the reliable |Z|.
fn base(title: &str, z: &Trace<Impedance>, provenance: Provenance) -> Report {
    let counts = provenance.reliable(z.grid());
    let mut report = Report::new(title, provenance);
    report.say(format!("Sweep: {}", z.grid()));
    report.set("points", z.grid().points());
    report.set("band", z.grid().band());
    let sizes = || {
        z.iter()
            .enumerate()
            .filter(|(i, _)| counts[*i])
            .map(|(_, (hz, z))| (hz, z.norm()))
    };
    let by_size = |a: &(f64, f64), b: &(f64, f64)| a.1.total_cmp(&b.1);
    if let (Some(low), Some(high)) = (sizes().min_by(by_size), sizes().max_by(by_size)) {
        let at = |(hz, ohms)| format!("{} at {}", quantity::format(ohms, Unit::Ohm), hertz(hz));
        report.conclude(format!("|Z| ranges from {} to {}.", at(low), at(high)));
        report.set("min_ohms", low.1);
        report.set("max_ohms", high.1);
    }
    report.table = Some(Table::impedance(z));
    report.texts.push((
        Format::S1p,
        touchstone::write_one_port(&z.to_reflection(), &[title.into()]),
    ));
    report
}

/// An impedance with no known uncertainty. `beside` are further curves for the plot.
pub(crate) fn plain(
    title: &str,
    z: &Trace<Impedance>,
    beside: &[(&str, &Trace<Impedance>)],
    provenance: Provenance,
) -> Report {
    let mut report = base(title, z, provenance);
    let [mut size, mut phase] = Panel::bode(z.grid());
    let label = if beside.is_empty() { "Z" } else { "Z_EST" };
    size = size.line(label, z.grid().hz(), magnitudes(z));
    phase = phase.line(label, z.grid().hz(), z.degrees());
    for (label, other) in beside {
        size = size.dashed(label, other.grid().hz(), magnitudes(other));
        phase = phase.dashed(label, other.grid().hz(), other.degrees());
    }
    report.figure = Some(Figure::new(title, vec![size, phase]));
    let is_active = |i: usize| z.values()[i].re < -0.01 * z.values()[i].norm();
    report.provenance.doubt(Doubt::at_points(DoubtKind::Active, z.grid(), is_active, |bands| {
        format!("the resistance is negative at {bands}, which no passive device shows; check the calibration and the order of the files")
    }));
    report
}

/// The result of the Z_R/Z_T method, with how far it can be trusted.
pub(crate) fn estimated(title: &str, estimate: &Estimate, provenance: Provenance) -> Report {
    let unreliable = estimate.grid().bands_where(|i| !estimate.trust[i].reliable);
    let mut report = base(
        title,
        &estimate.impedance,
        provenance.judged(estimate.doubts()),
    );
    report.table = Some(Table::estimate(estimate));
    describe_bench(&mut report, estimate);
    describe_trust(&mut report, estimate, &unreliable);
    report.figure = Some(figure(title, estimate, &unreliable));
    if let Some(found) = &estimate.two_states {
        let mut part = two_states::report(found, &report.provenance);
        if estimate.trusted_bands().is_empty() {
            // There is nothing to draw of the mean.
            report.draws_states = true;
            report.findings.append(&mut part.findings);
            let trusted = found
                .states
                .iter()
                .map(|it| it.trust.iter().filter(|it| it.reliable).count());
            report.conclude(format!(
                "Each state can be trusted at {} or more of the {} points.",
                trusted.min().unwrap_or(0),
                estimate.trust.len()
            ));
            report.figure = part
                .figure
                .take()
                .map(|figure| Figure::new(title, figure.panels));
        }
        report.attach("two_states", part);
    }
    report
}

/// What the run found out about the bench, which holds for each state that was measured on it.
pub(super) fn about_the_bench(estimate: &Estimate) -> Vec<String> {
    let mut lines = vec![format!(
        "The bench was calibrated at the {}.",
        estimate.plane
    )];
    lines.extend(estimate.contacts.map(|contacts| {
        format!(
            "The contacts repeat within {} nH and {} mohm. Those are 95 % limits, from {} insertions.",
            significant(1e9 * contacts.henries, 2),
            significant(1e3 * contacts.ohms, 2),
            contacts.insertions
        )
    }));
    lines.extend(estimate.verification.as_ref().map(|found| {
        format!(
            "The verification {}: its standard reads within {} of its value, which is {} times what the uncertainty allows.",
            if found.passed() { "passed" } else { "FAILED" },
            percent(found.relative_error),
            significant(found.normalised_error, 2)
        )
    }));
    lines
}

/// The bench, and what the appliance sends out.
fn describe_bench(report: &mut Report, estimate: &Estimate) {
    report.summary.extend(about_the_bench(estimate));
    report.set("plane", estimate.plane);
    if let Some(contacts) = estimate.contacts {
        report.set("contacts", contacts);
    }
    if let Some(found) = &estimate.verification {
        report.set("verification", found);
    }
    if estimate.rejected_readings > 0 {
        let count = quantity::counted(estimate.rejected_readings, "reading");
        report.say(format!(
            "Bursts of noise spoilt {count} of Z_T, which the result leaves out."
        ));
    }
    report.set("rejected_readings", estimate.rejected_readings);
    // A switching appliance's smallest steps scatter as emission does.
    let steady = estimate.varying_bands().is_empty();
    let emits = estimate
        .trust
        .iter()
        .filter(|it| steady && it.budget.share(Source::Emission) > 0.0);
    let emitting = emits.count();
    if emitting * 100 > estimate.trust.len() {
        let count = quantity::counted(emitting, "point");
        report.say(format!(
            "Emission or interference adds to the noise at {count}."
        ));
    }
    report.set("emitting_points", emitting);
}

fn describe_trust(report: &mut Report, estimate: &Estimate, unreliable: &[Band]) {
    let (trust, trusted, budget) = (&estimate.trust, estimate.trusted_bands(), estimate.budget());
    let relative: Vec<f64> = trust
        .iter()
        .filter(|t| t.reliable)
        .map(|t| t.relative)
        .collect();
    let typical = median(relative.iter().copied());
    let shares = format!("{} of {} points", relative.len(), trust.len());
    report.conclude(match relative.len() {
        0 if estimate.two_states.is_some() => "The appliance switches between two states with the mains, so no single impedance describes it.".into(),
        0 => "No point of this result can be trusted.".into(),
        all if all == trust.len() => format!("Every point can be trusted, and the typical uncertainty is {}.", percent(typical)),
        _ => format!(
            "The result can be trusted at {shares}, where the typical uncertainty is {}.",
            percent(typical)
        ),
    });
    let lines_before = report.summary.len();
    if !relative.is_empty() && !unreliable.is_empty() {
        report.say(format!("Trusted: {}", Band::list(&trusted)));
    }
    report.say(format!(
        "A point is trusted if its 95 % uncertainty is within {} of its value.",
        percent(RELIABLE_WITHIN)
    ));
    if let Some(least) = trust.iter().filter_map(|t| t.lower_bound).reduce(f64::min) {
        let bounded = estimate
            .grid()
            .bands_where(|i| trust[i].lower_bound.is_some());
        report.say(format!(
            "At {}, all that is known is that |Z| is above {}.",
            Band::list(&bounded),
            quantity::format(least, Unit::Ohm)
        ));
    }
    if let Some((largest, _)) = budget.first() {
        let shares: Vec<_> = budget
            .iter()
            .filter(|(_, share)| *share >= 0.02)
            .map(|(source, share)| format!("{source} ({:.0} %)", 100.0 * share))
            .collect();
        let scope = if unreliable.is_empty() {
            ""
        } else {
            " at the unreliable points"
        };
        let shares = listed(shares.into_iter());
        report.say(format!("The uncertainty{scope} comes from {shares}."));
        let advice = match (largest, &estimate.two_states) {
            (Source::Variation, Some(_)) => "using the two states below",
            _ => largest.remedy(),
        };
        report.say(format!("What would help most is {advice}."));
        report.set("advice", advice);
    }
    if relative.is_empty() && estimate.two_states.is_some() {
        // The uncertainty of a mean that is not used would only hide that of the states.
        report.summary.truncate(lines_before);
    }
    report.set("reliable_points", relative.len());
    report.set("trusted_bands", trusted);
    report.set("median_uncertainty", typical);
    report.set("varies_with_time", !estimate.varying_bands().is_empty());
    report.set(
        "budget",
        budget
            .iter()
            .map(|(source, share)| json!({"source": source, "share": share}))
            .collect::<Vec<_>>(),
    );
}

fn figure(title: &str, estimate: &Estimate, unreliable: &[Band]) -> Figure {
    let Estimate {
        impedance: z,
        reference,
        total,
        trust,
        ..
    } = estimate;
    let hz = z.grid().hz();
    let points = || trust.iter().zip(z.values().iter().copied());
    // The value of an unreliable point is noise, and is not drawn.
    let believed = |pick: fn(Complex) -> f64| {
        points().map(move |(t, z)| if t.reliable { pick(z) } else { f64::NAN })
    };
    let none = (f64::NAN, f64::NAN);
    let size_band = points().map(|(t, z)| {
        if t.reliable {
            t.magnitude_interval(z)
        } else {
            none
        }
    });
    let around = |centre: f64, reach: f64| (centre - reach, centre + reach);
    let phase_band = points().map(|(t, z)| {
        if t.reliable {
            around(z.arg().to_degrees(), t.phase_uncertainty(z))
        } else {
            none
        }
    });

    let [size, phase] = Panel::bode(z.grid()).map(|panel| panel.shade(NOT_RELIABLE, unreliable));
    let mut size =
        size.band("95 % range", hz, size_band)
            .line("Z_EST", hz, believed(Complex::norm));
    let mut phase = phase.band("95 % range", hz, phase_band).line(
        "Z_EST",
        hz,
        believed(|z| z.arg().to_degrees()),
    );
    // At the socket Z_R is an open, and Z_T is the appliance.
    if estimate.plane == Plane::Coupler {
        for (label, ohms) in [("Z_R", reference), ("Z_T", total)] {
            size = size.dashed(label, hz, magnitudes(ohms));
            phase = phase.dashed(label, hz, ohms.degrees());
        }
    }
    if trust.iter().any(|t| t.lower_bound.is_some()) {
        size = size.line(
            "lower bound of |Z_EST|",
            hz,
            trust.iter().map(|t| t.lower_bound.unwrap_or(f64::NAN)),
        );
    }
    if trust.iter().any(|t| t.swing.is_some()) {
        for end in [|swing: (f64, f64)| swing.0, |swing: (f64, f64)| swing.1] {
            let sizes = trust.iter().map(|t| t.swing.map_or(f64::NAN, end));
            size = size.curve("|Z_EST| in single sweeps", super::Stroke::Dots, hz, sizes);
        }
    }
    Figure::new(title, vec![size, phase])
}
