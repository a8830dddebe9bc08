//! A part of an ensemble, the file that it is stored as, and the merging of parts.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{Error, MAX_HOMES, Tally};
use crate::rf::{Provenance, Span};

const FORMAT: &str = "mainsbench ensemble shard";
pub(super) const VERSION: u64 = 2;

/// Version 1 has the same layout, but another measure of delay spread.
const WINDOWED_SPREADS: &str = "these shards are in version 1 of the format, whose delay spreads are weighted by a Hann window and may be several times too low; make them again for the right ones";

/// Part `index`, from 1, of `count` nearly equal runs of homes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Shard {
    pub index: u32,
    pub count: u32,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 1, count: 1 };

    fn is_valid(self) -> bool {
        (1..=self.count).contains(&self.index)
    }

    /// The numbers of its homes, from 0, in an ensemble of `homes`.
    pub fn homes(self, homes: u64) -> Range<u64> {
        let end_of = |index: u32| homes * u64::from(index) / u64::from(self.count);
        end_of(self.index - 1)..end_of(self.index)
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parsed = text.split_once('/').and_then(|(index, count)| {
            let (index, count) = (index.trim().parse().ok()?, count.trim().parse().ok()?);
            Some(Self { index, count })
        });
        let valid = parsed.filter(|shard| shard.is_valid());
        valid.ok_or("write it like 2/8; the shards of 8 are 1/8 to 8/8")
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// What an ensemble is of. All its shards have the same.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Subject {
    /// In the whole ensemble.
    pub homes: u64,
    pub seed: u64,
    pub span: Span,
    pub wiring: String,
    pub ends: String,
    pub appliances: Vec<String>,
    pub occupancy: String,
    pub modem: String,
    pub simulated: bool,
    pub warnings: Vec<String>,
    /// Of the numbers that the words above do not give.
    pub(super) fingerprint: u32,
}

/// The result of one shard, or of a whole ensemble.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Outcome {
    format: String,
    version: u64,
    pub shard: Shard,
    pub subject: Subject,
    pub tally: Tally,
    /// What the inputs rest on. Shards may name the same files by different paths.
    #[serde(default)]
    pub inputs: Option<Provenance>,
}

impl Outcome {
    pub(super) fn new(subject: Subject, shard: Shard, tally: Tally) -> Self {
        Self {
            format: FORMAT.into(),
            version: VERSION,
            shard,
            subject,
            tally,
            inputs: None,
        }
    }

    /// The text of a shard file.
    pub fn to_text(&self) -> String {
        serde_json::to_string(self).expect("an outcome holds only what JSON can") + "\n"
    }

    /// Reads the text of a shard file.
    pub fn from_text(text: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Header {
            format: String,
            version: u64,
        }
        let not_a_shard = |error: serde_json::Error| Error::NotAShard(error.to_string());
        let Header { format, version } = serde_json::from_str(text).map_err(not_a_shard)?;
        if format != FORMAT {
            return Err(Error::NotAShard("its format has another name".into()));
        }
        if !(1..=VERSION).contains(&version) {
            return Err(Error::Version(version));
        }
        let outcome: Self = serde_json::from_str(text).map_err(not_a_shard)?;
        let (shard, Subject { homes, span, .. }) = (outcome.shard, &outcome.subject);
        let is_sound = shard.is_valid() && *homes <= MAX_HOMES && span.grid().is_ok() && {
            let own = shard.homes(*homes);
            !own.is_empty()
                && outcome
                    .tally
                    .is_consistent(own.end - own.start, span.points)
        };
        is_sound.then_some(outcome).ok_or(Error::Damaged)
    }

    /// The first thing in which two shards differ that they must share.
    fn difference(&self, other: &Self) -> Option<&'static str> {
        let (own, theirs) = (&self.subject, &other.subject);
        let differences = [
            (
                self.shard.count != other.shard.count,
                "the number of shards",
            ),
            (own.homes != theirs.homes, "the number of homes"),
            (own.seed != theirs.seed, "the seed"),
            (own.span != theirs.span, "the sweep"),
            (own.wiring != theirs.wiring, "the wiring"),
            (own.ends != theirs.ends, "the ends"),
            (own.appliances != theirs.appliances, "the appliances"),
            (own.occupancy != theirs.occupancy, "the occupancy"),
            (own.modem != theirs.modem, "the modem"),
            (
                own != theirs,
                "the values of the network, its ends, the appliances or the noise",
            ),
        ];
        let found = differences.into_iter().find(|&(differs, _)| differs);
        found.map(|(_, what)| what)
    }
}

/// Gathers the shards of one ensemble, in any order, holding one tally at a time.
pub(crate) struct Merger {
    sum: Outcome,
    seen: BTreeSet<u32>,
}

impl Merger {
    pub fn new(first: Outcome) -> Self {
        let seen = [first.shard.index].into();
        Self { sum: first, seen }
    }

    pub fn add(&mut self, next: &Outcome) -> Result<(), Error> {
        if self.sum.version != next.version {
            return Err(Error::MixedVersions);
        }
        if let Some(what) = self.sum.difference(next) {
            return Err(Error::Foreign(what));
        }
        if !self.seen.insert(next.shard.index) {
            return Err(Error::Repeated(next.shard));
        }
        self.sum.tally.merge(&next.tally);
        Ok(())
    }

    /// The whole ensemble. Refuses to leave out a shard.
    pub fn finish(mut self) -> Result<Outcome, Error> {
        let count = std::mem::replace(&mut self.sum.shard, Shard::WHOLE).count;
        if self.sum.version == 1 {
            self.sum.subject.warnings.push(WINDOWED_SPREADS.into());
        }
        match (1..=count).find(|index| !self.seen.contains(index)) {
            None => Ok(self.sum),
            Some(first) => Err(Error::Missing {
                missing: count - self.seen.len() as u32,
                first,
                count,
            }),
        }
    }
}
