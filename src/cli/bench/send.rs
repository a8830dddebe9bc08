//! `bench send`.

use super::unless;
use crate::cli::args::bench::BenchArgs;
use crate::cli::{console, interrupt};
use crate::transport::{Failure, Link, excerpt, reply};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mainsbench bench send --bench sim \"POIN 201\" \"POIN?\" \"OUTPERRO?\""
)]
pub(super) struct Args {
    /// The commands, sent in order; the reply is awaited for each that has a ?, and for all on a NanoVNA
    #[arg(required = true, value_name = "COMMAND")]
    commands: Vec<String>,
    /// Write the replies byte for byte, binary blocks included
    #[arg(long)]
    raw: bool,
    #[command(flatten)]
    bench: BenchArgs,
}

pub(super) fn run(args: &Args) -> anyhow::Result<()> {
    let options = args.bench.options()?;
    let serial = options.profile.serial_driver().is_some();
    interrupt::block_on(|stop| async move {
        let (link, _) = unless(&stop, options.open_link()).await??;
        let outcome = unless(&stop, converse(&link, args, serial)).await;
        link.close().await;
        outcome?
    })
}

async fn converse(link: &Link, args: &Args, serial: bool) -> anyhow::Result<()> {
    for command in &args.commands {
        if !serial && !reply::is_owed(command) {
            link.send(command).await?;
            continue;
        }
        let whole = link.query_raw(command).await.inspect_err(|error| {
            if matches!(error.failure, Failure::Timeout { received: 0, .. }) {
                console::note("note: an instrument does not answer a query that it does not know");
            }
        })?;
        match reply::text(&whole) {
            _ if args.raw => console::bytes(&whole)?,
            Ok(text) => console::result(&text.replace("\r\n", "\n"))?,
            Err(_) => {
                console::result(&excerpt(&whole, 60))?;
                let length = whole.len();
                console::note(&format!(
                    "the reply is binary; --raw gives all {length} bytes"
                ));
            }
        }
    }
    Ok(())
}
