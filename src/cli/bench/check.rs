//! `bench check`.

use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::{Context, bail};
use chrono::{DateTime, Utc};
use tokio_util::sync::CancellationToken;

use super::unless;
use crate::bench::BenchOptions;
use crate::calibration::Standard;
use crate::cli::args::OutputArgs;
use crate::cli::args::bench::BenchArgs;
use crate::cli::{console, interrupt};
use crate::formats::write_atomically;
use crate::instrument::{self, Analyzer, Check, CheckReport, Hookup, Identity, Port};
use crate::report::{Format, Report};
use crate::rf::Provenance;

const FORMATS: [Format; 4] = [
    Format::Text("txt"),
    Format::Text("md"),
    Format::Json,
    Format::Html,
];

/// How long switching the source off may take after Ctrl-C.
const PARTING: Duration = Duration::from_millis(700);

/// How long putting the instrument back may take after that.
const PUTTING_BACK: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mainsbench bench check --bench GPIB0::17::INSTR -o report.txt")]
pub(super) struct Args {
    /// Also check the reading of the open, short or load that is directly on port 1 now. Never put a standard on a coupler that is on the mains
    #[arg(long, value_name = "STANDARD", value_parser = standard)]
    standard: Option<Standard>,
    #[command(flatten)]
    bench: BenchArgs,
    #[command(flatten)]
    output: OutputArgs,
}

fn standard(text: &str) -> Result<Standard, &'static str> {
    match text.to_ascii_lowercase().as_str() {
        "open" => Ok(Standard::Open),
        "short" => Ok(Standard::Short),
        "load" => Ok(Standard::Load),
        _ => Err("use open, short or load"),
    }
}

struct Findings {
    started: DateTime<Utc>,
    link: String,
    identity: Option<Identity>,
    report: CheckReport,
    transcript: Vec<String>,
}

pub(super) fn run(args: &Args) -> anyhow::Result<()> {
    let options = &args.bench.options()?;
    let mut output = args.output.clone();
    if output.output.is_empty() {
        let time = Utc::now().format("%Y%m%dT%H%M%SZ");
        output
            .output
            .push(PathBuf::from(format!("bench-check-{time}.txt")));
    }
    output.check(&FORMATS, &args.bench.inputs())?;
    let findings = interrupt::block_on(|stop| examine(options, args.standard, stop))?;

    let mut summary = findings.summary();
    summary.provenance.join(&Provenance::of(
        &options.profile.name,
        options.profile.is_simulated(),
    ));
    let mut transcript = Report::new(
        "Transcript (seconds; > sent, < received, ! failed)",
        Provenance::stated(),
    );
    transcript.set("lines", &findings.transcript);
    transcript.summary = findings.transcript;
    let mut report = summary.clone();
    report.attach("transcript", transcript);
    let (piped, files): (Vec<_>, Vec<_>) = output.output.drain(..).partition(|path| path == "-");
    for path in files {
        write(&report, &path).with_context(|| format!("cannot write {}", path.display()))?;
        console::note(&format!("wrote {}", path.display()));
    }
    output.deliver(if piped.is_empty() { &summary } else { &report })?;

    match findings.report.checks.iter().find(|check| !check.passed) {
        Some(Check { name, detail, .. }) => bail!("the check \"{name}\" failed: {detail}"),
        None => Ok(()),
    }
}

fn write(report: &Report, path: &Path) -> anyhow::Result<()> {
    let bytes = match Format::of(path, &FORMATS) {
        Some(Format::Text("md")) => format!("````text\n{}\n````\n", plain(report)).into_bytes(),
        Some(Format::Text(_)) => format!("{}\n", plain(report)).into_bytes(),
        _ => report.render_for(path)?,
    };
    Ok(write_atomically(path, &bytes)?)
}

fn plain(report: &Report) -> String {
    crate::report::printable(&report.summary_text())
}

async fn examine(
    options: &BenchOptions,
    standard: Option<Standard>,
    stop: CancellationToken,
) -> anyhow::Result<Findings> {
    let (started, clock) = (Utc::now(), Instant::now());
    let (link, simulation) = unless(&stop, options.open_link()).await??;
    let (sink, transcript) = mpsc::channel();
    link.record(move |exchange| {
        let seconds = clock.elapsed().as_secs_f64();
        // Nobody reads the transcript of a check that was given up.
        let _ = sink.send(format!("{seconds:8.3} {exchange:#}"));
    });
    if let (Some(simulation), Some(standard)) = (simulation, standard) {
        simulation.connect(Hookup::Port(Port::One, standard))?;
    }
    let connected = unless(&stop, options.profile.connect(link.clone())).await?;
    let identity = connected.as_ref().ok().map(|it| it.identity().clone());
    let mut report = CheckReport::default();
    match connected {
        Err(error) => report.record("identity", false, error.to_string()),
        Ok(mut analyzer) => {
            report.record("identity", true, analyzer.identity().to_string());
            console::note(&format!("Checking {}", analyzer.identity()));
            let found = unless(&stop, instrument::check(&mut *analyzer, standard)).await;
            if found.is_err() {
                leave(&mut *analyzer).await;
            }
            let identity = std::mem::replace(&mut report, found?).checks;
            report.checks.splice(..0, identity);
        }
    }
    link.close().await;
    Ok(Findings {
        started,
        link: link.name().to_owned(),
        identity,
        report,
        transcript: transcript.try_iter().collect(),
    })
}

/// The way out of a check that was stopped half-way.
async fn leave(analyzer: &mut dyn Analyzer) {
    let off = tokio::time::timeout(PARTING, analyzer.set_source(false)).await;
    if !matches!(off, Ok(Ok(()))) {
        console::warn("the source may still be on; switch it off at the front panel");
    }
    if off.is_ok() {
        // What did not go back is named below.
        let _ = tokio::time::timeout(PUTTING_BACK, analyzer.restore()).await;
    }
    for setting in analyzer.to_restore() {
        console::warn(&format!("put this back by hand: {setting}"));
    }
}

impl Findings {
    fn summary(&self) -> Report {
        let simulated = self.identity.as_ref().is_some_and(|it| it.simulated);
        let provenance = Provenance::of(self.link.to_string(), simulated);
        let mut report = Report::new(format!("Bench check of {}", self.link), provenance);
        let program = format!(
            "mainsbench {} on {} {}",
            env!("CARGO_PKG_VERSION"),
            std::env::consts::OS,
            std::env::consts::ARCH
        );
        let time = self.started.format("%Y-%m-%d %H:%M:%S UTC");
        report.say(format!("{program}, {time}"));
        let CheckReport {
            checks,
            skipped,
            behaviours,
            ..
        } = &self.report;
        for check in checks {
            let verdict = if check.passed { "pass" } else { "FAIL" };
            report.say(format!("{verdict}  {}: {}", check.name, check.detail));
        }
        for check in skipped {
            report.say(format!("skip  {}: {}", check.name, check.detail));
        }
        for behaviour in behaviours {
            report.say(format!("seen  {} {}", behaviour.subject, behaviour.answer));
        }
        let passed = checks.iter().filter(|check| check.passed).count();
        report.say(format!("{passed} of {} checks passed", checks.len()));
        report.set("program", program);
        report.set("started", self.started);
        report.set("link", &self.link);
        report.set("identity", &self.identity);
        report.set("passed", self.report.passed());
        report.set("checks", checks);
        report.set("skipped", skipped);
        report.set("behaviours", behaviours);
        report
    }
}
