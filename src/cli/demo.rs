//! `demo`: the whole job on the simulated bench.

use std::path::{Path, PathBuf};

use anyhow::Context;

use super::args::OutputArgs;
use super::args::store::StoreArgs;
use super::{console, measure};
use crate::bench::BenchOptions;
use crate::formats::write_atomically;
use crate::instrument::Profile;
use crate::network::{CableTolerances, Ends, Tolerances};
use crate::protocol::{EmissionPlan, Job, Procedure, Recipe, derive};
use crate::report::session::{self as report, View};
use crate::report::{Report, advice};
use crate::rf::Provenance;
use crate::scenario::Resolver;
use crate::session::Store;

/// Those of wiring that was laid out on a bench and measured with a tape.
const TOLERANCES: Tolerances = Tolerances {
    length: Some(0.01),
    cables: CableTolerances {
        velocity: Some(0.02),
        impedance: Some(0.05),
        loss: Some(0.2),
    },
    parts: None,
};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mainsbench demo --out first-try")]
pub(super) struct Args {
    /// The folder for the results, and for the session unless --store is given [default: ./mainsbench-demo, with the session in ./sessions]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the summary as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    store: StoreArgs,
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    let folder = args.out.clone().unwrap_or("mainsbench-demo".into());
    std::fs::create_dir_all(&folder).with_context(|| {
        format!(
            "cannot make the folder {}; name another with --out",
            folder.display()
        )
    })?;
    let own_store = args
        .store
        .store
        .clone()
        .or(args.out.map(|out| out.join("sessions")));
    let store = own_store.as_ref().map_or_else(Store::default, Store::new);

    let (profile, mut tee) = (
        Profile::find("sim-flawed")?,
        Resolver::default()
            .scenario("tee")?
            .between(Ends::new("A", "C"))?,
    );
    tee.network.set_tolerances(TOLERANCES)?;
    let procedure = Procedure::Appliance {
        states: vec!["on".into()],
    };
    let mut job = Job::new("demo-dvd", procedure, &Recipe::find("appliance")?, &profile);
    job.plan.emission = Some(EmissionPlan::default());
    job.wiring = Some(tee.to_record(Some("D"))?);
    let session = measure::conduct(
        &job,
        &BenchOptions::new(profile),
        &store,
        &measure::OperatorArgs::unattended(),
    )?;
    let mut results = report::results(&session, &derive(&session)?, &View::default())?;

    let mut impedance = results.clone();
    let mut take = |wanted: &str| {
        let place = impedance.parts.iter().position(|(key, _)| key == wanted);
        let place = place.with_context(|| format!("the result has no {wanted}"))?;
        anyhow::Ok(impedance.parts.remove(place).1)
    };
    let (emission, channel) = (take("emission")?, take("prediction")?);

    let resolver = Resolver::new(store, Default::default());
    let mut flat = resolver
        .scenario("flat")?
        .between(Ends::new("router", "desk"))?;
    flat.plug("desk", resolver.load(session.id())?)?;
    let mut finding = advice::report(&flat)?;
    // Its doubts are those of the measurement, which the results have already.
    finding.provenance = Provenance::simulated("flat");
    results.attach("advice", finding);
    write(
        &impedance,
        &folder,
        "impedance",
        &["csv", "s1p", "svg", "png"],
    )?;
    write(&emission, &folder, "emission", &["csv", "png"])?;
    write(&channel, &folder, "channel", &["csv", "svg", "png"])?;
    write(
        &report::about(&session, Some(results.clone())),
        &folder,
        "report",
        &["html"],
    )?;
    OutputArgs {
        json: args.json,
        ..OutputArgs::default()
    }
    .deliver(&results)?;

    let store_flag = own_store.map_or_else(String::new, |path| {
        format!(" --store \"{}\"", path.display())
    });
    let advice = format!(
        "
The plots, the data and report.html are in {}. Try next:
  mainsbench live --network tee                  watch the simulated bench
  mainsbench predict flat --from router --to desk --plug desk=demo-dvd --place demo-dvd{store_flag}
  mainsbench session replay demo-dvd{store_flag}
  mainsbench init                                describe your own bench and wiring",
        folder.display()
    );
    if args.json {
        console::note(&advice);
        return Ok(());
    }
    console::result(&advice)
}

fn write(report: &Report, folder: &Path, stem: &str, extensions: &[&str]) -> anyhow::Result<()> {
    for extension in extensions {
        let path = folder.join(stem).with_extension(extension);
        write_atomically(&path, &report.render_for(&path)?)
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}
