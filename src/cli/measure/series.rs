//! One appliance after another, with one calibration.
//!
//! Each is a session of its own, which takes the standards and Z_R from the one before. So each
//! run starts with the safety machine believing nothing, and ends with a check of the drift since
//! the calibration.

use std::collections::VecDeque;
use std::path::PathBuf;

use anyhow::{Context, bail};

use super::conduct::{Access, OpenBench, at_bench, with_model_named};
use super::shared::Prepared;
use crate::cli::args::OutputArgs;
use crate::cli::{Usage, console};
use crate::protocol::{Correction, Job, Procedure, Reuse};
use crate::session::Session;
use crate::sim::Dut;

/// In the name of an output, this stands for the name of the appliance.
const PLACEHOLDER: &str = "{name}";

/// An emission ends with the lead on the spectrum input.
const LEAD_BACK: &str = "Then put the analyzer's lead back on the port where it was calibrated.";

/// An appliance that is ready to be measured.
struct Entry {
    job: Job,
    /// What a simulated bench has in its place.
    dut: Dut,
    output: OutputArgs,
}

pub(super) struct Series<'a> {
    /// All that the appliances share.
    pub prepared: Prepared<'a>,
    /// The states of an appliance that names none of its own.
    pub states: &'a [String],
    /// Whether further appliances are asked for once the named ones are done.
    pub more: bool,
}

/// The name in `NAME` or `NAME:STATE,STATE`.
pub(super) fn name_in(entry: &str) -> &str {
    entry.split_once(':').map_or(entry, |(name, _)| name)
}

/// `name` without the characters that some system forbids in the name of a file.
fn for_a_file(name: &str) -> String {
    name.replace(['<', '>', '"', '|', '?', '*'], "_")
}

impl Series<'_> {
    pub fn run(mut self, named: &[String]) -> anyhow::Result<()> {
        let several = named.len() > 1 || self.more;
        if several {
            self.check_several(named)?;
        }
        let entries = named.iter().map(|text| self.entry(text));
        let mut waiting = entries.collect::<anyhow::Result<VecDeque<_>>>()?;
        self.prepared.options.simulation.profile = self.prepared.job.profile.clone();
        let (args, mut done) = (self.prepared.args, Vec::<String>::new());
        let mut last: Option<Session> = None;
        let outcome = at_bench(&self.prepared.options, &args.operator, async |bench| {
            bench.operator.name_appliances = several;
            while let Some(mut entry) = self.next(&mut waiting, bench).await? {
                if several {
                    let (number, name) = (done.len() + 1, &entry.job.name);
                    console::note(&match number <= named.len() && !self.more {
                        true => format!("\nAppliance {number} of {}: {name}", named.len()),
                        false => format!("\nAppliance {number}: {name}"),
                    });
                }
                if let Some(earlier) = last.clone().filter(|_| shares_calibration(&entry.job)) {
                    entry.job.reuse = Some(Reuse::Reference(earlier));
                }
                bench.simulate(entry.dut);
                let session = bench.measure(&entry.job, &args.store.open()).await?;
                bench.operator.also_to_do = entry.job.plan.emission.map(|_| LEAD_BACK);
                done.push(session.name().into());
                self.prepared.report(last.insert(session), &entry.output)?;
            }
            Ok(())
        });
        if several && !done.is_empty() {
            console::note(&format!("\nMeasured: {}.", done.join(", ")));
        }
        if !waiting.is_empty() {
            let left: Vec<_> = waiting.iter().map(|entry| &*entry.job.name).collect();
            console::note(&format!("Not begun: {}.", left.join(", ")));
        }
        if let Some(last) = last.filter(|_| several && shares_calibration(&self.prepared.job)) {
            console::note(&format!(
                "To measure more with this calibration, add --reuse-reference {}",
                last.id()
            ));
        }
        outcome
    }

    fn check_several(&self, named: &[String]) -> anyhow::Result<()> {
        if self.prepared.job.plan.correction == Correction::Instrument {
            bail!(Usage(
                "only a calibration on the host serves several appliances; leave --correction out, or calibrate the analyzer first and give --correction as-found".into()
            ));
        }
        let mut outputs = self.prepared.args.output.output.iter();
        if let Some(path) = outputs.find(|path| !path.to_string_lossy().contains(PLACEHOLDER)) {
            bail!(Usage(format!(
                "each appliance would overwrite {}; put {PLACEHOLDER} in the name, as in -o \"{PLACEHOLDER}.csv\". `mainsbench plot` draws several in one figure",
                path.display()
            )));
        }
        let key = |text: &String| for_a_file(name_in(text)).to_lowercase();
        for (index, text) in named.iter().enumerate() {
            if named[..index].iter().any(|other| key(other) == key(text)) {
                let name = name_in(text);
                bail!(Usage(format!(
                    "--name {name} is given twice; give all its states at once, as in --name {name}:standby,on"
                )));
            }
        }
        Ok(())
    }

    /// Reads `NAME` or `NAME:STATE,STATE`, and checks all that can be checked with no bench.
    fn entry(&self, text: &str) -> anyhow::Result<Entry> {
        let (args, name) = (self.prepared.args, name_in(text));
        let states = match text.split_once(':') {
            Some((_, states)) => states.split(',').map(|it| it.trim().into()).collect(),
            None => self.states.iter().map(|it| it.trim().into()).collect(),
        };
        let bench = with_model_named(&args.bench, name)?;
        let mut job = self.prepared.job.clone();
        (job.name, job.access) = (name.into(), Access::of(&bench));
        job.plan.procedure = Procedure::Appliance { states };
        let mut output = args.output.clone();
        for path in &mut output.output {
            if let Some(text) = path.to_str() {
                *path = PathBuf::from(text.replace(PLACEHOLDER, &for_a_file(name)));
            }
        }
        self.prepared.check(&job, &output)?;
        let dut = bench.options()?.simulation.dut;
        if let (Dut::Appliance(model), true) = (&dut, job.profile.is_simulated()) {
            for state in job.plan.procedure.states() {
                model.state(Some(state)).context("--state")?;
            }
        }
        Ok(Entry { job, dut, output })
    }

    async fn next(
        &self,
        waiting: &mut VecDeque<Entry>,
        bench: &mut OpenBench<'_>,
    ) -> anyhow::Result<Option<Entry>> {
        if !(waiting.is_empty() && self.more) {
            return Ok(waiting.pop_front());
        }
        while let Some(text) = bench.ask_for_name().await? {
            match self.entry(&text) {
                // A slip of the fingers must not cost the sitting.
                Err(error) if bench.operator.is_person() => console::note(&format!("  {error:#}")),
                entry => return entry.map(Some),
            }
        }
        Ok(None)
    }
}

/// With no standards, each appliance has a Z_R of its own.
fn shares_calibration(job: &Job) -> bool {
    job.plan.correction == Correction::Host
}
