//! A driver for a further analyzer, added to the whole command line and the live view.
//!
//! It speaks a few SCPI commands, which the simulated ZVL happens to know. Calibration, safety
//! questions, checks, uncertainty, the session and its replay all come from the library.
//!
//! With arguments, this program is `mainsbench` with the driver added. With none, it measures a
//! simulated appliance through the library.

use std::process::ExitCode;

use async_trait::async_trait;
use mainsbench::instrument::{
    self, Analyzer, Driver, Error, Identity, Limits, Mode, Model, Parameter, Progress, Settings,
    Sweep,
};
use mainsbench::protocol::{self, CancellationToken, Job, Outcome, Procedure, Recipe};
use mainsbench::rf::{Band, Complex, Grid, Spacing, Span, Trace};
use mainsbench::session::Store;
use mainsbench::sim::{Bench, Options};
use mainsbench::transport::Link;

/// The row in the table of drivers.
struct Row;

#[async_trait]
impl Driver for Row {
    fn name(&self) -> &'static str {
        "reflectometer"
    }

    fn title(&self) -> &'static str {
        "example reflectometer"
    }

    fn recognises(&self, identity: &Identity) -> bool {
        identity.model == "ZVL-3" && identity.simulated
    }

    async fn open(
        &self,
        link: Link,
        identity: Option<Identity>,
    ) -> Result<Box<dyn Analyzer>, Error> {
        Ok(Box::new(Reflectometer {
            identity: identity.expect("it answers *IDN?"),
            limits: Limits::new(Band::new(9e3, 3e9), 4001, &[10.0, 100.0, 1e3, 10e3]),
            link,
            configured: Vec::new(),
        }))
    }
}

struct Reflectometer {
    link: Link,
    identity: Identity,
    limits: Limits,
    /// The numbers that the instrument gave when it was configured.
    configured: Vec<f64>,
}

const SETTINGS: [&str; 5] = [
    "SENS1:FREQ:STAR",
    "SENS1:FREQ:STOP",
    "SENS1:SWE:POIN",
    "SENS1:BAND",
    "SOUR:POW",
];

impl Reflectometer {
    async fn numbers(&self, query: &str) -> Result<Vec<f64>, Error> {
        let reply = self.link.query(query).await?;
        let numbers = reply.split(',').map(|word| word.trim().parse());
        numbers
            .collect::<Result<_, _>>()
            .map_err(|_| self.nonsense(query))
    }

    async fn read_back(&self) -> Result<Vec<f64>, Error> {
        let mut values = Vec::new();
        for setting in SETTINGS {
            values.push(self.numbers(&format!("{setting}?")).await?[0]);
        }
        Ok(values)
    }

    fn nonsense(&self, command: &str) -> Error {
        Error::Reply {
            instrument: self.identity.model.clone(),
            command: command.into(),
            problem: "something other than the numbers that were asked for".into(),
        }
    }
}

#[async_trait]
impl Analyzer for Reflectometer {
    fn identity(&self) -> &Identity {
        &self.identity
    }

    fn limits(&self) -> &Limits {
        &self.limits
    }

    async fn configure(&mut self, wanted: &Settings) -> Result<Settings, Error> {
        let span = wanted.span;
        let plain = span.spacing == Spacing::Linear && wanted.averages == 1;
        if !plain || wanted.mode != Mode::Impedance || wanted.corrected != Some(false) {
            return Err(Error::Unsupported {
                instrument: self.identity.model.clone(),
                reason: "takes only single, linear, uncorrected sweeps of impedance".into(),
            });
        }
        for command in [
            "INIT:CONT OFF",
            "SENS1:SWE:TYPE LIN",
            "SENS1:CORR:STAT OFF",
            "CALC1:PAR:SDEF 'Mine','S11'",
            "FORM ASC",
        ] {
            self.link.send(command).await?;
        }
        let points = span.points as f64;
        let values = [
            span.start,
            span.stop,
            points,
            wanted.bandwidth_hz,
            wanted.power_dbm,
        ];
        for (setting, value) in SETTINGS.iter().zip(values) {
            self.link.send(&format!("{setting} {value}")).await?;
        }
        self.configured = self.read_back().await?;
        let (found, mut settings) = (&self.configured, wanted.clone());
        settings.span = Span::linear(found[0], found[1], found[2] as usize);
        (settings.bandwidth_hz, settings.power_dbm) = (found[3], found[4]);
        Ok(settings)
    }

    async fn verify(&mut self) -> Result<(), Error> {
        let found = self.read_back().await?;
        if found == self.configured {
            return Ok(());
        }
        Err(Error::Changed {
            instrument: self.identity.model.clone(),
            command: SETTINGS.join("?;"),
            expected: format!("{:?}", self.configured),
            found: format!("{found:?}"),
        })
    }

    async fn sweep(&mut self, progress: Progress<'_>) -> Result<Sweep, Error> {
        const DATA: &str = "CALC1:DATA? SDAT";
        self.set_source(true).await?;
        let seconds = self.numbers("SENS1:SWE:TIME?").await?[0];
        // This waits for as long as the link's timeout. A driver for slow sweeps must poll.
        self.link.query("INIT;*OPC?").await?;
        progress(1.0);
        let hz = self.numbers("CALC1:DATA:STIM?").await?;
        let parts = self.numbers(DATA).await?;
        self.verify().await?;
        let values = parts.chunks_exact(2).map(|z| Complex::new(z[0], z[1]));
        let trace = Grid::new(hz).and_then(|grid| Trace::new(grid, values.collect()));
        let sweep = trace.map(|trace| Sweep::new(vec![(Parameter::S11, trace)], seconds));
        sweep.ok().flatten().ok_or_else(|| self.nonsense(DATA))
    }

    async fn set_source(&mut self, on: bool) -> Result<(), Error> {
        self.link
            .send(if on { "OUTP ON" } else { "OUTP OFF" })
            .await?;
        match self.numbers("OUTP?").await? == [f64::from(on)] {
            true => Ok(()),
            false => Err(self.nonsense("OUTP?")),
        }
    }
}

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    instrument::register(&Row);
    match std::env::args_os().len() {
        1 => measure().map(|()| ExitCode::SUCCESS),
        _ => Ok(mainsbench::main()),
    }
}

#[tokio::main]
async fn measure() -> Result<(), Box<dyn std::error::Error>> {
    let options = Options::for_model(Model::Zvl);
    let states = vec!["on".into()];
    let recipe = Recipe::find("appliance")?;
    let mut job = Job::new(
        "dvd",
        Procedure::Appliance { states },
        &recipe,
        &options.profile,
    );
    job.settings.span = Span::linear(1e6, 30e6, 30);
    // Whichever driver recognises the instrument, and so the one that was registered last.
    job.profile.analyzer = None;

    let bench = Bench::new(options);
    let (link, mut operator) = (bench.link(), bench.operator());
    let (scratch, stop) = (tempfile::tempdir()?, CancellationToken::new());
    let store = Store::new(scratch.path());
    let session = protocol::measure(&link, &job, &store, &mut operator, &stop).await?;

    let Outcome::Appliance { states, .. } = protocol::derive(&session)?.outcome else {
        return Err("the session holds no appliance".into());
    };
    println!("{} (simulated)", session.id());
    for (hz, z) in states[0].estimate.impedance.iter() {
        println!("{hz:9.0} Hz  {z:.2} ohm");
    }
    Ok(())
}
