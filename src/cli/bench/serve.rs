//! `bench serve`.

use anyhow::{Context, bail};

use super::unless;
use crate::cli::args::bench::{SimArgs, VXI11_ONLY};
use crate::cli::{Usage, console, interrupt};
use crate::instrument::{Model, Profile, drivers};
use crate::sim;
use crate::sim::fault::Faulty;
use crate::sim::server::serial::PseudoTerminal;
use crate::sim::server::{Listener, Server, Wire};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mainsbench bench serve --model zvl --link socket --port 5025")]
pub(super) struct Args {
    /// The analyzer: hp4395a or zvl; or nanovna or nanovna-v2, which are served on a pseudo-terminal
    #[arg(long, value_name = "MODEL", default_value = "hp4395a", value_parser = model)]
    model: Box<sim::Options>,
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

fn model(name: &str) -> Result<Box<sim::Options>, String> {
    let simulated =
        |name: &str| Profile::built_in(&format!("sim-{name}")).filter(|it| it.driver.is_some());
    match (name.parse(), simulated(name)) {
        (Ok(model), _) => Ok(Box::new(sim::Options::for_model(model))),
        (_, Some(profile)) => Ok(Box::new(sim::Options::new(&profile))),
        _ => {
            let names = drivers().into_iter().map(|driver| driver.name());
            let names =
                names.filter(|name| name.parse::<Model>().is_ok() || simulated(name).is_some());
            Err(format!(
                "use one of {}",
                names.collect::<Vec<_>>().join(", ")
            ))
        }
    }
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
    let mut options = *args.model.clone();
    if args.sim.sim_dut.is_some() {
        (options.ideal_port, options.noise) = (true, 0.0);
    }
    args.sim.apply(&mut options)?;
    let (seed, model, driver) = (options.seed, options.model, options.profile.serial_driver());
    let instrument = Faulty::new(&sim::Bench::new(options), &args.sim.sim_fault, seed);
    if let Some(driver) = driver {
        if args.link != Wire::Socket || args.port != 0 || args.address.is_some() {
            let title = driver.title();
            bail!(Usage(format!(
                "a {title} has only a serial port, so it takes no --link, --port or --address"
            )));
        }
        return interrupt::block_on(|stop| async move {
            let terminal = PseudoTerminal::open().context("cannot make a serial port")?;
            let (port, name, title) = (terminal.name(), driver.name(), driver.title());
            console::result(port)?;
            console::note(&format!(
                "Serving a simulated {title} until Ctrl-C. Reach it with --bench {name}@{port}"
            ));
            Ok(unless(&stop, terminal.serve(instrument)).await??)
        });
    }
    let address = args.address.unwrap_or(match model {
        Model::Hp4395a => 17,
        Model::Zvl => 20,
    });
    let server = Server::new(args.link, (address, instrument), &[]);
    interrupt::block_on(|stop| async move {
        let listener = server.listen(args.port).await.with_context(|| {
            let port = args.port;
            format!("cannot listen on port {port} (--port 0 picks a free one)")
        })?;
        announce(&listener, model)?;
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
