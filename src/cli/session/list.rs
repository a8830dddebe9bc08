//! `session list`.

use std::path::PathBuf;

use chrono::{DateTime, NaiveDate, NaiveTime, Utc};

use crate::cli::args::OutputArgs;
use crate::cli::args::store::StoreArgs;
use crate::report::{Format, session as report};
use crate::rf::quantity::counted;
use crate::session::{Listing, Store};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mainsbench session list --protocol appliance --name dvd --since 2026-01-31"
)]
pub(super) struct Args {
    /// Only sessions whose name holds this text, in any case
    #[arg(long, value_name = "NAME")]
    name: Option<String>,
    /// Only sessions of this procedure
    #[arg(long, value_parser = ["appliance", "sweep", "cable", "channel", "monitor", "cycle", "noise"])]
    protocol: Option<String>,
    /// Only sessions started on or after this UTC date (2026-01-31) or time (2026-01-31T14:00:00Z)
    #[arg(long, value_name = "TIME", value_parser = |text: &str| moment(text, false))]
    since: Option<DateTime<Utc>>,
    /// Only sessions started on or before this date or time
    #[arg(long, value_name = "TIME", value_parser = |text: &str| moment(text, true))]
    until: Option<DateTime<Utc>>,
    /// List the simulated sessions that are built into the program
    #[arg(long)]
    examples: bool,
    /// List the sessions that were removed, and can be restored
    #[arg(long, conflicts_with = "examples")]
    removed: bool,
    #[command(flatten)]
    store: StoreArgs,
    #[command(flatten)]
    output: OutputArgs,
}

/// A bare date stands for its first moment, or for its `last`.
fn moment(text: &str, last: bool) -> Result<DateTime<Utc>, &'static str> {
    let end = NaiveTime::from_hms_micro_opt(23, 59, 59, 999_999).filter(|_| last);
    let date = text.parse::<NaiveDate>();
    let day = date.map(|date| date.and_time(end.unwrap_or_default()).and_utc());
    day.or_else(|_| text.parse())
        .map_err(|_| "write it like 2026-01-31 or 2026-01-31T14:00:00Z")
}

pub(super) fn run(args: &Args) -> anyhow::Result<()> {
    args.output
        .check::<PathBuf>(&[Format::Csv, Format::Json, Format::Html], &[])?;
    let store = match args.removed {
        true => args.store.open().removed(),
        false => args.store.open(),
    };
    let mut sessions = if args.examples {
        Store::examples()
    } else {
        store.list()?
    };
    let place = match sessions.first().is_some_and(Listing::is_built_in) {
        true => "built into the program".into(),
        false => format!("in {}", store.root().display()),
    };
    let name = args.name.as_deref().unwrap_or_default().to_lowercase();
    sessions.retain(|listing| {
        listing.name.to_lowercase().contains(&name)
            && args
                .protocol
                .as_ref()
                .is_none_or(|protocol| listing.protocol == *protocol)
            && args.since.is_none_or(|since| listing.started >= since)
            && args.until.is_none_or(|until| listing.started <= until)
    });
    let title = format!("{} {place}", counted(sessions.len(), "session"));
    args.output.deliver(&report::listing(title, &sessions))
}
