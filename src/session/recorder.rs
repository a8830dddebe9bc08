//! Writing a session.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use chrono::Utc;
use tokio_util::sync::CancellationToken;

use super::folder::{Folder, ID_TIME, JOURNAL, TRANSCRIPT};
use super::lines::{Entry, Writer};
use super::lock::Lock;
use super::record::{Header, Record};
use super::stall::{stalled, unless_stalled};
use super::transcript::{Line, TranscriptWriter};
use super::{Error, Session, Store};
use crate::formats::disk;

/// Monitor sweeps are written at once, and forced to the disk this often.
const SYNC_FRAMES_EVERY: Duration = Duration::from_secs(1);

/// Where the records of a run go.
pub(crate) trait Sink: Send {
    /// Takes a record, and returns it with the byte at which it starts.
    fn put(&mut self, record: Record) -> Result<(u64, Entry<Record>), Error>;
}

/// A session that grows. Each record goes to the sink first, and then into the session by the
/// same code that reads a journal, so a run never knows more than its journal does.
pub(crate) struct Recorder {
    session: Session,
    sink: Box<dyn Sink>,
    transcript: TranscriptWriter,
}

struct Disk {
    journal: Writer,
    transcript: TranscriptWriter,
    synced: Instant,
    _lock: Lock,
}

impl Sink for Disk {
    fn put(&mut self, record: Record) -> Result<(u64, Entry<Record>), Error> {
        let durably = match record {
            Record::Frame { .. } => self.synced.elapsed() >= SYNC_FRAMES_EVERY,
            Record::Done { .. } | Record::Discard { .. } | Record::End => true,
            Record::Stopped { .. } | Record::Note { .. } | Record::Rename(_) => true,
            _ => false,
        };
        // The transcript comes first, so that it never lags the journal.
        self.transcript.settle(durably)?;
        let written = self.journal.append(record)?;
        if durably {
            self.journal.sync()?;
            self.synced = Instant::now();
        }
        Ok(written)
    }
}

/// A sink that cannot keep a run from being stopped.
struct Stoppable {
    /// None once it has stalled.
    sink: Option<Box<dyn Sink>>,
    stop: CancellationToken,
    path: PathBuf,
}

impl Sink for Stoppable {
    fn put(&mut self, record: Record) -> Result<(u64, Entry<Record>), Error> {
        let put =
            |mut sink: Box<dyn Sink>| unless_stalled(&self.stop, move || (sink.put(record), sink));
        let done = self.sink.take().ok_or_else(stalled).and_then(put);
        let (written, sink) = done.map_err(Error::writing(&self.path))?;
        self.sink = Some(sink);
        written
    }
}

impl Recorder {
    /// The recorder that `open` makes in the folder at `path`. Neither that nor any later write
    /// waits long for a stalled disk once `stop` is cancelled.
    pub fn stoppable(
        path: &Path,
        stop: &CancellationToken,
        open: impl FnOnce() -> Result<Self, Error> + Send + 'static,
    ) -> Result<Self, Error> {
        let recorder = unless_stalled(stop, open).map_err(Error::writing(path))??;
        let sink = Box::new(Stoppable {
            sink: Some(recorder.sink),
            stop: stop.clone(),
            path: recorder.session.folder.path().into(),
        });
        Ok(Self { sink, ..recorder })
    }

    /// Makes a session that starts with `header` and `records`, and with what `transcript` holds.
    ///
    /// It is written under another name and then renamed, so that a crash leaves either no session
    /// or one that can be resumed.
    pub fn create(
        store: &Store,
        header: Header,
        records: Vec<Record>,
        transcript: TranscriptWriter,
    ) -> Result<Self, Error> {
        super::check_name(&header.name, "the name of a session")?;
        let root = store.root();
        fs::create_dir_all(root).map_err(Error::writing(root))?;
        let draft = tempfile::Builder::new().prefix(".new-").tempdir_in(root);
        let draft = draft.map_err(Error::writing(root))?;
        // Unlike the temporary folder, one made inside it gets the usual permissions.
        let folder = draft.path().join("session");
        fs::create_dir(&folder).map_err(Error::writing(root))?;
        let id = format!("{}-{}", Utc::now().format(ID_TIME), slug(&header.name));

        transcript.begin(Writer::open(folder.join(TRANSCRIPT), 0)?)?;
        transcript.settle(true)?;
        // Windows cannot rename a folder whose files are open.
        let transcript_seq = transcript.swap(None).map_or(0, |writer| writer.next_seq());
        let mut journal = Writer::open(folder.join(JOURNAL), 0)?;
        for record in [Record::Header(header)].into_iter().chain(records) {
            journal.append(record)?;
        }
        journal.sync()?;
        drop(journal);

        let path = claim(&folder, root, &id)?;
        let recorder = Self::open(path.clone(), transcript)?;
        let writer = Writer::open(path.join(TRANSCRIPT), transcript_seq)?;
        recorder.transcript.swap(Some(writer));
        Ok(recorder)
    }

    /// Takes the only right to append to `session`, and reads it afresh.
    pub fn reopen(session: &Session) -> Result<Self, Error> {
        let path = session.path().ok_or_else(|| Error::Shipped(session.id()))?;
        Self::open(path.into(), TranscriptWriter::default())
    }

    fn open(path: PathBuf, transcript: TranscriptWriter) -> Result<Self, Error> {
        let lock = Lock::take(&path)?;
        let (session, next_seq) = Session::read(Folder::Disk(path.clone()))?;
        tracing::info!(path = %path.display(), next_seq, "writing to a session");
        let disk = Disk {
            journal: Writer::open(path.join(JOURNAL), next_seq)?,
            transcript: transcript.clone(),
            synced: Instant::now(),
            _lock: lock,
        };
        Ok(Self {
            session,
            sink: Box::new(disk),
            transcript,
        })
    }

    /// Carries on from `session` into a sink that is not its folder.
    pub fn diverted(session: Session, sink: Box<dyn Sink>) -> Self {
        let transcript = TranscriptWriter::default();
        Self {
            session,
            sink,
            transcript,
        }
    }

    /// What records the link of a session that was reopened.
    pub fn transcript(&self) -> &TranscriptWriter {
        &self.transcript
    }

    /// Starts a further sitting in the transcript; returns the number of its first record.
    pub fn begin_sitting(&self) -> Result<u64, Error> {
        let folder = &self.session.folder;
        let path = folder.path().join(TRANSCRIPT);
        let mut next_seq = 0;
        if path.exists() {
            let mut reader = folder.reader(TRANSCRIPT)?;
            while reader.next::<Line>()?.is_some() {}
            next_seq = reader.next_seq();
        }
        self.transcript.begin(Writer::open(path, next_seq)?)
    }

    pub fn append(&mut self, record: Record) -> Result<(), Error> {
        if record == Record::End && self.session.renamed {
            self.append(Record::Rename(self.session.names()))?;
        }
        let (byte, entry) = self.sink.put(record)?;
        self.session.apply(byte, &entry);
        Ok(())
    }

    pub fn session(&self) -> &Session {
        &self.session
    }

    pub fn into_session(self) -> Session {
        self.session
    }
}

/// The part of `name` that is safe in a file name on every system.
fn slug(name: &str) -> String {
    let words = name.split(|c: char| !c.is_alphanumeric() && c != '_');
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    match words.is_empty() {
        true => "session".into(),
        false => words.join("-").chars().take(40).collect(),
    }
}

/// Moves `draft` into `root` as `id`, with a number after it if that is taken.
pub(super) fn claim(draft: &Path, root: &Path, id: &str) -> Result<PathBuf, Error> {
    let mut path = root.join(id);
    for number in 2.. {
        if !path.exists() {
            match disk::rename(draft, &path) {
                Ok(()) => break,
                Err(cause) if cause.kind() == ErrorKind::DirectoryNotEmpty || path.exists() => {}
                Err(cause) => return Err(Error::Write { path, cause }),
            }
        }
        path = root.join(format!("{id}-{number}"));
    }
    // Only Unix can open a folder, and only there does a new name need this to outlast a power cut.
    for folder in [&path, root] {
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
    }
    Ok(path)
}
