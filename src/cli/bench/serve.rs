//! `bench serve`.

use anyhow::{Context, bail};

use super::unless;
use crate::cli::args::bench::{SimArgs, VXI11_ONLY};
use crate::cli::{Usage, console, interrupt};
use crate::instrument::Model;
use crate::sim;
use crate::sim::fault::Faulty;
use crate::sim::server::{Listener, Server, Wire};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mainsbench bench serve --model zvl --link socket --port 5025")]
pub(super) struct Args {
    /// The analyzer: hp4395a or zvl
    #[arg(long, value_name = "MODEL", default_value = "hp4395a")]
    model: Model,
    /// The protocol: socket, vxi11, prologix, or ar488 for an adapter with small buffers
    #[arg(long, value_name = "LINK", default_value = "socket", value_parser = wire)]
    link: Wire,
    /// The TCP port on 127.0.0.1; 0 picks a free one
    #[arg(long, value_name = "N", default_value_t = 0)]
    port: u16,
    /// The GPIB address, behind the adapter or as the VXI-11 device gpib0,N [default: 17 for hp4395a, 20 for zvl]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=30))]
    address: Option<u8>,
    #[command(flatten)]
    sim: SimArgs,
}

fn wire(text: &str) -> Result<Wire, &'static str> {
    match text.to_ascii_lowercase().as_str() {
        "socket" => Ok(Wire::Socket),
        "vxi11" | "vxi-11" => Ok(Wire::Vxi11),
        "prologix" => Ok(Wire::Prologix),
        "ar488" => Ok(Wire::Ar488),
        _ => Err("use socket, vxi11, prologix or ar488"),
    }
}

pub(super) fn run(args: &Args) -> anyhow::Result<()> {
    if args.sim.needs_vxi11() && args.link != Wire::Vxi11 {
        bail!(Usage(VXI11_ONLY.into()));
    }
    let mut options = sim::Options::for_model(args.model);
    if args.sim.sim_dut.is_some() {
        (options.ideal_port, options.noise) = (true, 0.0);
    }
    args.sim.apply(&mut options)?;
    let seed = options.seed;
    let instrument = Faulty::new(&sim::Bench::new(options), &args.sim.sim_fault, seed);
    let address = args.address.unwrap_or(match args.model {
        Model::Hp4395a => 17,
        Model::Zvl => 20,
    });
    let server = Server::new(args.link, (address, instrument), &[]);
    interrupt::block_on(|stop| async move {
        let listener = server.listen(args.port).await.with_context(|| {
            let port = args.port;
            format!("cannot listen on port {port} (--port 0 picks a free one)")
        })?;
        announce(&listener, args.model)?;
        unless(&stop, listener.run()).await
    })
}

fn announce(listener: &Listener, model: Model) -> anyhow::Result<()> {
    let resource = listener.resource();
    let (lines, flags) = match listener.adapter() {
        Some(adapter) => (
            format!("{adapter}\n{resource}"),
            format!("--adapter {adapter} --bench {resource}"),
        ),
        None => (resource.clone(), format!("--bench {resource}")),
    };
    console::result(&lines)?;
    console::note(&format!(
        "Serving a simulated {model} until Ctrl-C. Reach it with {flags}"
    ));
    Ok(())
}
