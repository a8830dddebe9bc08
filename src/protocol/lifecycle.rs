//! The start and the end of a run: the analyzer, the session, and the source.

use std::path::Path;

use super::error::require;
use super::files::{Inbox, Undriven};
use super::procedures::{definition, noise};
use super::reuse::require_same;
use super::run::Run;
use super::safety::{PowerLimit, Watch, leave};
use super::{
    CancellationToken, Error, Event, Files, Job, Operator, Plan, Procedure, Reuse, derive,
};
use crate::instrument::{Analyzer, Identity, Profile, Settings};
use crate::session::record::{Connected, Record, StoredIdentity, StoredSettings};
use crate::session::transcript::TranscriptWriter;
use crate::session::{Recorder, Session, Status, Store};
use crate::transport::Link;

/// Runs `job` on the analyzer at the end of `link`, into a new session in `store`.
///
/// The run identifies and configures the analyzer itself, so that its transcript is whole. However
/// it ends, short of its future being dropped, the source is switched off, the analyzer is put
/// back as it was found, and the operator is [reminded](Operator::remind) of what may still be on
/// the bench. After an error, every finished step is on the disk, and [`resume`] carries on.
pub async fn measure(
    link: &Link,
    job: &Job,
    store: &Store,
    operator: &mut dyn Operator,
    stop: &CancellationToken,
) -> Result<Session, Error> {
    begin(link, Driver::BuiltIn, job, store, operator, stop).await
}

/// Like [`measure`], with a driver of your own that talks through `link`. The profile's power
/// limit still holds. The session can be derived and verified, but not replayed.
pub async fn measure_with(
    link: &Link,
    analyzer: Box<dyn Analyzer>,
    job: &Job,
    store: &Store,
    operator: &mut dyn Operator,
    stop: &CancellationToken,
) -> Result<Session, Error> {
    begin(link, Driver::Own(analyzer), job, store, operator, stop).await
}

/// Like [`measure`], on any analyzer: [`Operator::file`] is asked for each sweep, and the first
/// file sets the frequencies. The job's profile must be one that
/// [takes files](Profile::takes_files). Nothing can switch the source of this analyzer off.
pub async fn measure_files(
    files: &Files,
    job: &Job,
    store: &Store,
    operator: &mut dyn Operator,
    stop: &CancellationToken,
) -> Result<Session, Error> {
    let driver = Driver::files(files, job.reuse.as_ref().map(Reuse::session)).await?;
    begin(&no_link(), driver, job, store, operator, stop).await
}

/// Carries on from the last finished step of `session`, if the analyzer and its settings are the
/// same. The safety questions are asked again. A complete session is returned as it is.
pub async fn resume(
    link: &Link,
    session: &Session,
    operator: &mut dyn Operator,
    stop: &CancellationToken,
) -> Result<Session, Error> {
    carry_on(link, Driver::BuiltIn, None, session, operator, stop).await
}

/// Like [`resume`], on the bench that `bench` describes. Its limit on the power holds as well as
/// the session's own.
pub async fn resume_on(
    link: &Link,
    bench: &Profile,
    session: &Session,
    operator: &mut dyn Operator,
    stop: &CancellationToken,
) -> Result<Session, Error> {
    carry_on(link, Driver::BuiltIn, Some(bench), session, operator, stop).await
}

/// Like [`resume`], for a session that [`measure_with`] started.
pub async fn resume_with(
    link: &Link,
    analyzer: Box<dyn Analyzer>,
    session: &Session,
    operator: &mut dyn Operator,
    stop: &CancellationToken,
) -> Result<Session, Error> {
    carry_on(link, Driver::Own(analyzer), None, session, operator, stop).await
}

/// Like [`resume_on`], for a session that [`measure_files`] started.
pub async fn resume_files(
    files: &Files,
    bench: &Profile,
    session: &Session,
    operator: &mut dyn Operator,
    stop: &CancellationToken,
) -> Result<Session, Error> {
    let driver = Driver::files(files, Some(session)).await?;
    carry_on(&no_link(), driver, Some(bench), session, operator, stop).await
}

/// What takes the sweeps.
pub(super) enum Driver {
    /// The one that answers on the link.
    BuiltIn,
    Own(Box<dyn Analyzer>),
    Files(Box<Undriven>, Box<Inbox>),
}

impl Driver {
    async fn files(files: &Files, earlier: Option<&Session>) -> Result<Self, Error> {
        let inbox = Inbox::open(files).await?;
        Ok(Self::Files(Undriven::after(earlier).into(), inbox.into()))
    }

    /// A session is all of files or all driven, and its profile says which.
    fn suits(&self, profile: &Profile) -> Result<(), Error> {
        let (name, takes_files) = (&profile.name, profile.takes_files());
        require(
            takes_files == matches!(self, Self::Files(..)),
            || match takes_files {
                true => {
                    format!("the bench {name} takes its sweeps from files, and drives no analyzer")
                }
                false => format!("the bench {name} drives its analyzer, and takes no files"),
            },
        )
    }
}

fn no_link() -> Link {
    Link::scripted(std::iter::empty())
}

async fn begin(
    link: &Link,
    driver: Driver,
    job: &Job,
    store: &Store,
    operator: &mut dyn Operator,
    stop: &CancellationToken,
) -> Result<Session, Error> {
    job.validate()?;
    driver.suits(&job.profile)?;
    let transcript = TranscriptWriter::default();
    transcript.listen(link);
    let start = Start::New {
        job,
        store,
        transcript,
        replayable: matches!(driver, Driver::BuiltIn),
    };
    let outcome = execute(link, driver, &job.profile, start, operator, stop).await;
    link.stop_recording();
    outcome
}

async fn carry_on(
    link: &Link,
    driver: Driver,
    bench: Option<&Profile>,
    session: &Session,
    operator: &mut dyn Operator,
    stop: &CancellationToken,
) -> Result<Session, Error> {
    let (path, copy) = (session.path().unwrap_or(Path::new("")), session.clone());
    let recorder = Recorder::stoppable(path, stop, move || Recorder::reopen(&copy))?;
    if recorder.session().status() == Status::Complete {
        return Ok(recorder.into_session());
    }
    let profile = session.profile();
    let profile = profile.ok_or_else(|| Error::lost(session, "its set-up"))?;
    driver.suits(&profile)?;
    let transcript_seq = recorder.begin_sitting()?;
    recorder.transcript().listen(link);
    let start = Start::Again {
        recorder: Box::new(recorder),
        transcript_seq,
        plan: None,
        bench,
        store: session.path().and_then(Path::parent),
    };
    let outcome = execute(link, driver, &profile, start, operator, stop).await;
    link.stop_recording();
    outcome
}

/// How a sitting comes by its session.
pub(super) enum Start<'a> {
    New {
        job: &'a Job,
        store: &'a Store,
        transcript: TranscriptWriter,
        replayable: bool,
    },
    Again {
        recorder: Box<Recorder>,
        transcript_seq: u64,
        /// In place of the session's own.
        plan: Option<Plan>,
        /// The bench as it is now, if it was named.
        bench: Option<&'a Profile>,
        /// Where to note what is on the bench.
        store: Option<&'a Path>,
    },
}

/// One stretch of a run, from identifying the analyzer to switching its source off.
pub(super) async fn execute(
    link: &Link,
    driver: Driver,
    profile: &Profile,
    start: Start<'_>,
    operator: &mut dyn Operator,
    stop: &CancellationToken,
) -> Result<Session, Error> {
    let (bench, store) = match &start {
        Start::New { store, .. } => (profile, Some(store.root())),
        Start::Again { bench, store, .. } => (bench.unwrap_or(profile), *store),
    };
    let limit = PowerLimit::of(profile).and(bench);
    let mut watch = Watch::begin(store, bench.is_simulated(), limit, operator, stop);
    let (mut analyzer, inbox): (Box<dyn Analyzer>, _) = match driver {
        Driver::Own(analyzer) => (analyzer, None),
        Driver::Files(undriven, inbox) => (undriven, Some(*inbox)),
        Driver::BuiltIn => {
            let connected = stop.run_until_cancelled(profile.connect(link.clone()));
            (connected.await.ok_or(Error::Interrupted)??, None)
        }
    };
    let (analyzer, mut recorder) = (&mut *analyzer, None);
    let work = async {
        let (opened, plan) = open(start, analyzer, &mut watch, stop).await?;
        let recorder = recorder.insert(opened);
        let mut run = Run::new(link, analyzer, operator, recorder, &mut watch, plan)?;
        run.inbox = inbox;
        run.all_steps().await
    };
    let outcome = stop.run_until_cancelled(work).await;
    let outcome = outcome.unwrap_or(Err(Error::Interrupted));
    let by_hand = leave(analyzer, true, stop).await;
    for warning in &by_hand {
        operator.tell(Event::Warning(warning));
    }
    watch.end(outcome.is_ok(), operator);

    match (outcome, recorder) {
        (Ok(()), Some(recorder)) => {
            let mut session = finish(recorder)?;
            session.by_hand = by_hand;
            Ok(session)
        }
        (outcome, recorder) => {
            let error = outcome.err().unwrap_or(Error::Interrupted);
            let reason = error.to_string();
            tracing::info!(reason, "the run ends early");
            // If this cannot be written either, the first error is the one to report.
            let _ = recorder.map(|mut recorder| recorder.append(Record::Stopped { reason }));
            Err(error)
        }
    }
}

/// Configures the analyzer, and makes or reopens the session.
async fn open(
    start: Start<'_>,
    analyzer: &mut dyn Analyzer,
    watch: &mut Watch,
    stop: &CancellationToken,
) -> Result<(Recorder, Plan), Error> {
    match start {
        Start::New {
            job,
            store,
            transcript,
            replayable,
        } => {
            let job = job.resolved()?;
            let settings = watch.source.configure(analyzer, &job.settings).await?;
            let definition = definition(&job.plan.procedure);
            definition.try_on(analyzer, &job.settings).await?;
            noise::try_on(analyzer, &job.plan, &job.settings.mode)?;
            let identity = analyzer.identity();
            let (header, mut records) = job.preamble(identity, replayable);
            if let Some(reuse) = &job.reuse {
                records.extend(reuse.records(&job, identity, &settings)?);
            }
            records.push(connected(identity, &settings, 0));
            let copy = store.clone();
            let create = move || Recorder::create(&copy, header, records, transcript);
            Ok((Recorder::stoppable(store.root(), stop, create)?, job.plan))
        }
        Start::Again {
            mut recorder,
            transcript_seq,
            plan,
            ..
        } => {
            let session = recorder.session();
            let setup = session.setup.as_ref();
            let setup = setup.ok_or_else(|| Error::lost(session, "its set-up"))?;
            let plan = plan.unwrap_or_else(|| setup.plan.clone());
            if plan.procedure == Procedure::Unknown {
                return derive(session).map(|_| (*recorder, plan));
            }
            let wanted = setup.settings.restore();
            let settings = watch.source.configure(analyzer, &wanted).await?;
            if session.sittings > 0 {
                require_same(session, analyzer.identity(), &settings)?;
            }
            recorder.append(connected(analyzer.identity(), &settings, transcript_seq))?;
            Ok((*recorder, plan))
        }
    }
}

pub(super) fn connected(identity: &Identity, settings: &Settings, transcript_seq: u64) -> Record {
    Record::Connected(Connected {
        identity: StoredIdentity::of(identity),
        settings: StoredSettings::of(settings),
        transcript_seq,
    })
}

/// Journals the result and the end.
pub(super) fn finish(mut recorder: Recorder) -> Result<Session, Error> {
    let curves = derive(recorder.session())?.outcome.curves();
    recorder.append(Record::Result { curves })?;
    if let Some(setup) = recorder.session().setup.clone() {
        recorder.append(Record::Setup(setup))?;
    }
    recorder.append(Record::End)?;
    Ok(recorder.into_session())
}
