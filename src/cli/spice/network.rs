//! A whole network as a deck.

use std::path::Path;

use anyhow::bail;

use super::{Args, report};
use crate::cli::Usage;
use crate::formats::Table;
use crate::report::Report;
use crate::rf::Span;
use crate::rf::quantity::significant;
use crate::scenario::Pulse;

pub(super) fn export(args: &Args, name: &Path) -> anyhow::Result<(Report, String)> {
    if args.transient && args.sweep.log {
        bail!(Usage(
            "a transient deck has no sweep to space; leave out --log".into()
        ));
    }
    let resolver = args.store.resolver(&args.read);
    let mut scenario = args.wiring.scenario(name, &args.sweep, &resolver)?;
    args.check_outputs(&resolver.files())?;
    if let Some(hz) = args.pulse_bandwidth.filter(|_| args.sweep.stop.is_none()) {
        let span = scenario.span();
        let stop = span.stop.max(2.0 * hz);
        scenario = scenario.over(Span { stop, ..span })?;
    }
    let (deck, ends) = (scenario.spice(&args.options())?, &scenario.ends);
    let title = format!(
        "SPICE deck of {}, {} to {}",
        scenario.name(),
        ends.from,
        ends.to
    );
    let mut report = report(title, &deck.plan, &deck.sweep, deck.provenance)?;
    if let Some(pulse) = deck.pulse {
        describe(pulse, &mut report);
    }
    Ok((report, deck.text))
}

/// The report's table becomes the response to the pulse.
fn describe(pulse: Pulse, report: &mut Report) {
    report.set("pulse", serde_json::json!({"bandwidth_hz": pulse.bandwidth_hz, "sigma_s": pulse.sigma_s, "peak_time_s": pulse.peak_time_s}));
    report.table = None;
    let Some(error) = pulse.error else { return };
    report.say(format!(
        "Its pulse response is within {} % of the peak of the exact one",
        significant(100.0 * error, 2)
    ));
    report.set("pulse_error", error);
    let table = Table::default().numbers("time_s", pulse.time_s);
    report.table = Some(
        table
            .numbers("pulse", pulse.response)
            .numbers("exact", pulse.exact),
    );
}
