//! `cable study`.

use anyhow::bail;

use super::show::{check_length, check_rows, usual_span};
use super::source::{CABLE_HELP, SetArgs, assignment, changed};
use crate::cable::Cable;
use crate::cli::Usage;
use crate::cli::args::store::StoreArgs;
use crate::cli::args::{OutputArgs, SweepArgs, positive};
use crate::report::Format;
use crate::report::cable::{Study, study};
use crate::rf::quantity::{self, Unit};

const MAX_VALUES: usize = 100;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  mainsbench cable study 3g2.5 --vary loss_tangent=0.001,0.02,0.04 -o loss.png\n  mainsbench cable study --set inner_permittivity=2.6 --vary outer_permittivity=1.2:3.8:0.65 -o family.png"
)]
pub(super) struct Args {
    #[arg(value_name = "CABLE", help = CABLE_HELP, default_value = "cross-section")]
    cable: String,
    /// A numeric key of the cable, or length, and its values: KEY=A,B,C or KEY=FIRST:LAST:STEP (decimal points only)
    #[arg(long, value_name = "KEY=VALUES", value_parser = assignment)]
    vary: (String, String),
    #[command(flatten)]
    set: SetArgs,
    /// Length of the piece whose S21 is shown
    #[arg(long, value_name = "METRES", default_value = "12m", value_parser = positive(Unit::Metre))]
    length: f64,
    #[command(flatten)]
    sweep: SweepArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    store: StoreArgs,
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    let resolver = args.store.resolver(&Default::default());
    let (named, provenance) = resolver.cable(&args.cable)?;
    args.output.check(&Format::PLAIN, &resolver.files())?;
    let base = args.set.unchecked(&named.cable)?;
    let (key, list) = &args.vary;
    let member = |value: f64| -> anyhow::Result<Study> {
        let (cable, length) = match key.as_str() {
            "length" => (base.clone(), value),
            _ => (changed(&base, key, &format!("{value:e}"))?, args.length),
        };
        check_length(length)?;
        cable
            .validate()
            .map_err(|error| Usage(format!("with {key} = {value}: {error}")))?;
        Ok(Study {
            value,
            cable,
            length,
        })
    };
    let family = values(&base, key, list)?
        .into_iter()
        .map(member)
        .collect::<anyhow::Result<Vec<_>>>()?;
    let span = args.sweep.over(usual_span([&base].into_iter()))?;
    check_rows(family.len(), span.points)?;
    args.output.deliver(&study(
        &named.name,
        key,
        &family,
        &span.grid()?,
        span.spacing,
        provenance,
    )?)
}

/// The values that `list` gives for `key`, in SI units.
fn values(cable: &Cable, key: &str, list: &str) -> anyhow::Result<Vec<f64>> {
    // The cable reads each value, since it knows the unit of its key.
    let number = |text: &str| -> anyhow::Result<f64> {
        Ok(match key {
            "length" => {
                quantity::parse(text, Unit::Metre).map_err(|error| Usage(error.to_string()))?
            }
            _ => serde_json::to_value(changed(cable, key, text)?)?[key]
                .as_f64()
                .ok_or_else(|| Usage(format!("{key} is not a number, so it cannot be varied")))?,
        })
    };
    let values: Vec<f64> = match list.split(':').collect::<Vec<_>>()[..] {
        [_] => list
            .split(',')
            .take(MAX_VALUES + 1)
            .map(number)
            .collect::<anyhow::Result<_>>()?,
        [first, last, step] => {
            let (first, last, step) = (number(first)?, number(last)?, number(step)?);
            let steps = ((last - first) / step + 1e-9).floor();
            if step == 0.0 || steps < 0.0 {
                bail!(Usage(format!(
                    "steps of {step} do not lead from {first} to {last}"
                )));
            }
            (0..=(steps as usize).min(MAX_VALUES))
                .map(|k| quantity::significant(first + step * k as f64, 12).parse())
                .collect::<Result<_, _>>()?
        }
        _ => bail!(Usage(format!(
            "give the values as {key}=A,B,C or {key}=FIRST:LAST:STEP"
        ))),
    };
    if values.len() > MAX_VALUES {
        bail!(Usage(format!(
            "a study takes at most {MAX_VALUES} values; use a larger step"
        )));
    }
    Ok(values)
}
