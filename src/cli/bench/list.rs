//! `bench list`.

use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::Duration;

use anyhow::Context;
use serde::Serialize;

use super::unless;
use crate::bench::{Bench, BenchOptions};
use crate::cli::args::bench::LinkArgs;
use crate::cli::{console, interrupt};
use crate::instrument::{Profile, drivers};
use crate::transport::vxi11::PORTMAPPER_PORT;
use crate::transport::{Link, LinkOptions, discover};

/// How long answers to a search of the LAN are waited for.
const LAN_WAIT: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mainsbench bench list --adapter PRLGX-ASRL::COM3::INTFC --identify"
)]
pub(super) struct Args {
    /// Search for VXI-11 instruments: by broadcast, or at one IPv4 address
    #[arg(long, value_name = "ADDRESS", num_args = 0..=1, default_missing_value = "255.255.255.255", value_parser = lan_target)]
    lan: Option<SocketAddrV4>,
    /// Ask each instrument that is found who it is
    #[arg(long)]
    identify: bool,
    /// Print the summary as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    link: LinkArgs,
}

fn lan_target(text: &str) -> Result<SocketAddrV4, &'static str> {
    let with_port = |ip: Ipv4Addr| SocketAddrV4::new(ip, PORTMAPPER_PORT);
    let target = text.parse().or_else(|_| text.parse().map(with_port));
    target.map_err(|_| "write an IPv4 address like 192.0.2.255, with :PORT if that is not 111")
}

#[derive(Serialize, Default)]
struct Listing {
    profiles: Vec<Entry>,
    instruments: Vec<Entry>,
    serial_ports: Vec<Entry>,
    notes: Vec<String>,
}

#[derive(Serialize)]
struct Entry {
    /// What to give to --bench or, for a serial port, to --adapter.
    name: String,
    description: String,
}

pub(super) fn run(args: &Args) -> anyhow::Result<()> {
    let listing = interrupt::block_on(|stop| async move { unless(&stop, gather(args)).await? })?;
    if args.json {
        return console::bytes(format!("{}\n", serde_json::to_string(&listing)?).as_bytes());
    }
    let sections = [
        section("Built-in profiles (for --bench)", &listing.profiles),
        section("Instruments (for --bench)", &listing.instruments),
        section(
            "Serial ports (for --adapter, if a Prologix or an AR488 is on one)",
            &listing.serial_ports,
        ),
    ];
    console::result(&sections.join("\n\n"))?;
    for note in &listing.notes {
        console::note(&format!("note: {note}"));
    }
    Ok(())
}

fn section(title: &str, entries: &[Entry]) -> String {
    let Some(width) = entries.iter().map(|entry| entry.name.len()).max() else {
        return format!("{title}\n  none found");
    };
    let rows = entries.iter().map(|Entry { name, description }| {
        format!("\n  {name:width$}  {description}")
            .trim_end()
            .to_owned()
    });
    format!("{title}{}", rows.collect::<String>())
}

async fn gather(args: &Args) -> anyhow::Result<Listing> {
    let entry = |(name, description)| Entry { name, description };
    let profiles = Profile::built_in_names().filter_map(Profile::built_in);
    let mut listing = Listing {
        profiles: profiles
            .map(|it| entry((it.name, it.description)))
            .collect(),
        serial_ports: discover::serial_ports().into_iter().map(entry).collect(),
        ..Listing::default()
    };
    let direct = LinkOptions {
        timeout: args.link.timeout,
        ..LinkOptions::default()
    };

    listing.add_by_usb_id(args).await;
    let library = args.link.visa_library.clone();
    let broadcast = args.lan.is_some_and(|target| target.ip().is_broadcast());
    match discover::through_visa(library.clone(), broadcast).await {
        Ok(found) => {
            let mut options = direct.clone();
            options.visa_library = library;
            listing.add(found, "through VISA", &options, args).await;
        }
        Err(failure) if library.is_some() => return Err(failure.into()),
        Err(failure) => listing.notes.push(failure.to_string()),
    }
    let library = args.link.gpib_library.clone();
    if library.is_some() || cfg!(target_os = "linux") {
        match discover::through_linux_gpib(library.clone()).await {
            Ok(found) => {
                let mut options = direct.clone();
                options.gpib_library = library;
                let way = "through linux-gpib";
                listing.add(found, way, &options, args).await;
            }
            Err(failure) if library.is_some() => return Err(failure.into()),
            Err(failure) => listing.notes.push(failure.to_string()),
        }
    }
    if let Some(adapter) = &args.link.adapter {
        let found = discover::on_adapter(adapter, args.link.timeout()).await?;
        let mut options = direct.clone();
        options.adapter = Some(adapter.clone());
        let way = format!("with --adapter {adapter}");
        listing.add(found, &way, &options, args).await;
    }
    match args.lan {
        Some(target) => {
            let found = discover::on_lan(target, LAN_WAIT).await;
            let found = found.with_context(|| format!("cannot search the LAN at {target}"))?;
            listing.add(found, "by VXI-11", &direct, args).await;
        }
        None => listing
            .notes
            .push("the LAN was not searched; --lan does that".into()),
    }
    Ok(listing)
}

impl Listing {
    /// Only a port with a driver's own id is ever opened, and only to identify it.
    async fn add_by_usb_id(&mut self, args: &Args) {
        for driver in drivers() {
            let profile = driver.profiles().first().map_or(driver.name(), |it| it.0);
            for port in discover::usb_ports(driver.usb_ids()) {
                let name = format!("{profile}@{port}");
                let profile = Profile::find(&name);
                let identified = async {
                    let mut options = BenchOptions::new(profile?);
                    options.timeout = args.link.timeout();
                    anyhow::Ok(Bench::open(&options).await?.analyzer.identity().to_string())
                };
                let who = match args.identify {
                    true => identified.await.unwrap_or_else(|error| error.to_string()),
                    false => format!("probably a {}", driver.title()),
                };
                let description = format!("by its USB id: {who}");
                self.instruments.push(Entry { name, description });
            }
        }
    }

    async fn add(&mut self, found: Vec<String>, way: &str, options: &LinkOptions, args: &Args) {
        for name in found {
            let description = match args.identify {
                true => match identify(&name, options).await {
                    Ok(identity) => format!("{way}: {identity}"),
                    Err(error) => format!("{way}: {error}"),
                },
                false => way.to_owned(),
            };
            self.instruments.push(Entry { name, description });
        }
    }
}

async fn identify(resource: &str, options: &LinkOptions) -> anyhow::Result<String> {
    let link = Link::open(&resource.parse()?, options).await?;
    let identity = link.query("*IDN?").await;
    link.close().await;
    Ok(identity?)
}
