//! A whole network as a deck.

use std::path::Path;

use anyhow::bail;

use super::{Args, report};

use crate::analysis::time::{self, GaussianPulse, Lowpass, Profile, Role, Window};
use crate::cli::Usage;
use crate::formats::Table;
use crate::formats::spice::{Analysis, Plan, deck};
use crate::report::Product;
use crate::rf::quantity::significant;
use crate::rf::{DoubtKind, Spacing, Span};

pub(super) fn export(args: &Args, name: &Path) -> anyhow::Result<(Product, String)> {
    let resolver = args.store.resolver(&args.read);
    let scenario = args.wiring.scenario(name, &args.sweep, &resolver)?;
    args.check_outputs(&resolver.files())?;
    let (network, ends) = (scenario.whole()?, &scenario.ends);
    let mut span = Analysis::ac(scenario.span());
    if args.transient {
        if args.sweep.log {
            bail!(Usage(
                "a transient deck has no sweep to space; leave out --log".into()
            ));
        }
        let pulse_needs = args
            .pulse_bandwidth
            .filter(|_| args.sweep.stop.is_none())
            .map_or(0.0, |hz| 2.0 * hz);
        span = Span {
            stop: span.stop.max(pulse_needs),
            spacing: Spacing::Linear,
            ..span
        };
    }
    let sweep = span.grid()?;
    let plan = Plan::new(&network, ends, &sweep, &args.options())?;
    let shown = scenario.name();
    let mut product = report(
        format!("SPICE deck of {shown}, {} to {}", ends.from, ends.to),
        &plan,
        &sweep,
        scenario.provenance()?,
    )?;
    if network.cables().iter().any(|named| named.cells.is_some()) {
        product.warn(DoubtKind::Model, [
 "the cells that the network file sets are not used; choose them with --form and --cell".into()]);
    }
    let analysis = match args.transient {
        true => transient(args, &plan, &mut product)?,
        false => Analysis::Ac(span),
    };
    let text = deck(&plan, analysis, &product.provenance)?;
    Ok((product, text))
}

/// The pulse and how long it rings. The product's table becomes the response to it.
fn transient(args: &Args, plan: &Plan, product: &mut Product) -> anyhow::Result<Analysis> {
    let pulse = GaussianPulse {
        bandwidth_hz: args
            .pulse_bandwidth
            .unwrap_or(plan.exact.grid().band().stop_hz / 2.0),
    };
    let rings_s = Profile::new(&plan.exact, Window::Blackman, 2)?
        .power
        .end(1e-5);
    let duration_s = args
        .until
        .unwrap_or(rings_s.max(0.0) + 10.0 * pulse.sigma_s());
    let peak_s = Analysis::peak_time(pulse);
    product.set("pulse", serde_json::json!({"bandwidth_hz": pulse.bandwidth_hz, "sigma_s": pulse.sigma_s(), "peak_time_s": peak_s}));
    product.table = None;
    let respond = |h| Lowpass::new(h, Role::Transmission)?.pulse(pulse);
    match respond(&plan.exact).and_then(|exact| Ok((exact, respond(&plan.predicted)?))) {
        Ok((exact, circuit)) => {
            let worst = exact
                .values
                .iter()
                .zip(&circuit.values)
                .map(|(a, b)| (a - b).abs())
                .fold(0.0, f64::max);
            product.say(format!(
                "Its pulse response is within {} % of the peak of the exact one",
                significant(100.0 * worst / exact.peak(), 2)
            ));
            product.set("pulse_error", worst / exact.peak());
            let times: Vec<f64> = (0..exact.values.len())
                .map(|i| exact.time(i))
                .take_while(|&t| t <= duration_s)
                .filter(|t| t + peak_s >= 0.0)
                .collect();
            let table = Table::default().numbers("time_s", times.iter().map(|t| t + peak_s));
            product.table = Some(
                table
                    .numbers("pulse", times.iter().map(|&t| circuit.at(t)))
                    .numbers("exact", times.iter().map(|&t| exact.at(t))),
            );
        }
        Err(error @ time::Error::PulseTooWide { .. }) => return Err(error.into()),
        Err(error) => product.warn(
            DoubtKind::Model,
            [format!(
                "the pulse response could not be checked, because {error}"
            )],
        ),
    }
    Ok(Analysis::Transient { pulse, duration_s })
}
