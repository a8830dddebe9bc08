//! A served simulator, and each way of reaching it.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;

use mainsbench::bench::BenchOptions;
use mainsbench::instrument::Profile;

use crate::harness::{Scratch, in_package};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Route {
    Socket,
    Vxi11,
    Gateway,
    PrologixTcp,
    #[cfg(unix)]
    Ar488Serial,
    VisaGpib,
    /// Through a library that takes a full buffer for the end of a reply.
    VisaHasty,
    VisaSocket,
    LinuxGpib,
}

pub const ROUTES: &[Route] = &[
    Route::Socket,
    Route::Vxi11,
    Route::Gateway,
    Route::PrologixTcp,
    #[cfg(unix)]
    Route::Ar488Serial,
    Route::VisaGpib,
    Route::VisaHasty,
    Route::VisaSocket,
    Route::LinuxGpib,
];

/// The stand-in for VISA and for linux-gpib, built on first use.
pub static VISA: LazyLock<String> = LazyLock::new(|| {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let name = format!("visa_stand_in.{}", std::env::consts::DLL_EXTENSION);
    let built = Command::new(std::env::var("RUSTC").unwrap_or("rustc".into()))
        .args(["--edition=2024", "--crate-type=cdylib", "-o"])
        .arg(folder.path().join(&name))
        .arg(in_package("tests/peers/visa_stand_in.rs"))
        .status();
    assert!(built.unwrap().success());
    let path = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(&name);
    std::fs::rename(folder.path().join(&name), &path).unwrap();
    path.to_str().unwrap().to_owned()
});

/// A running `bench serve`, ended when this is dropped.
pub struct Rig {
    server: Child,
    pub port: u16,
    pub resource: String,
    pub adapter: Option<String>,
    visa_library: Option<String>,
    gpib_library: Option<String>,
    /// Carries bytes between a pseudo-terminal and the server.
    _serial_line: Option<tokio::runtime::Runtime>,
}

impl Rig {
    pub fn start(scratch: &Scratch, model: &str, route: Route, flags: &[&str]) -> Self {
        let link = match route {
            Route::Vxi11 | Route::Gateway => "vxi11",
            Route::PrologixTcp => "prologix",
            #[cfg(unix)]
            Route::Ar488Serial => "ar488",
            _ => "socket",
        };
        let serve = [
            "bench", "serve", "--model", model, "--link", link, "--port", "0",
        ];
        let mut command = scratch.command(&[&serve, flags].concat());
        let mut server = command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(server.stdout.take().unwrap()).lines();
        let mut line = || lines.next().expect("the server must start").unwrap();
        let first = line();
        let port = first
            .split([':', ','])
            .find_map(|field| field.parse().ok())
            .unwrap();
        let (adapter, resource) = match route {
            Route::Gateway => {
                let address = if model == "hp4395a" { 17 } else { 20 };
                (None, first.replace("inst0", &format!("gpib0,{address}")))
            }
            Route::VisaGpib | Route::LinuxGpib => (None, format!("GPIB{port}::17::INSTR")),
            Route::VisaHasty => (None, format!("GPIB{port}::18::INSTR")),
            _ if first.starts_with("PRLGX") => (Some(first), line()),
            _ => (None, first),
        };
        let (adapter, serial_line) = match route {
            #[cfg(unix)]
            Route::Ar488Serial => {
                let (device, line) = serial_line(port);
                (Some(format!("PRLGX-ASRL::{device}::INTFC")), Some(line))
            }
            _ => (adapter, None),
        };
        let through_visa = [Route::VisaGpib, Route::VisaHasty, Route::VisaSocket].contains(&route);
        Self {
            server,
            port,
            resource,
            adapter,
            visa_library: through_visa.then(|| VISA.clone()),
            gpib_library: (route == Route::LinuxGpib).then(|| VISA.clone()),
            _serial_line: serial_line,
        }
    }

    /// `command`, followed by the flags that reach this instrument.
    pub fn args<'a>(&'a self, command: &[&'a str]) -> Vec<&'a str> {
        let mut args = [command, &["--bench", &self.resource]].concat();
        args.extend(self.adapter.iter().flat_map(|it| ["--adapter", it]));
        args.extend((self.visa_library.iter()).flat_map(|it| ["--visa-library", it]));
        args.extend((self.gpib_library.iter()).flat_map(|it| ["--gpib-library", it]));
        args
    }

    pub fn options(&self) -> BenchOptions {
        let mut options = BenchOptions::new(Profile::for_resource(&self.resource));
        options.profile.adapter = self.adapter.clone();
        options.visa_library = self.visa_library.as_ref().map(PathBuf::from);
        options.gpib_library = self.gpib_library.as_ref().map(PathBuf::from);
        options
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        self.server.kill().unwrap();
        self.server.wait().unwrap();
    }
}

/// A pseudo-terminal wired to the adapter on `port`. Like an AR488 that restarts when its port is
/// opened, it misses the first thing said to it, and it starts with another program's leavings.
#[cfg(unix)]
fn serial_line(port: u16) -> (String, tokio::runtime::Runtime) {
    use tokio::io::{AsyncReadExt, AsyncWriteExt};
    use tokio_serial::{SerialPort, SerialStream};

    let mut builder = tokio::runtime::Builder::new_multi_thread();
    let runtime = builder.worker_threads(1).enable_all().build().unwrap();
    let (mut master, slave) = runtime.block_on(async { SerialStream::pair() }).unwrap();
    let device = slave.name().unwrap();
    runtime.spawn(async move {
        // Held open, so that the terminal outlives each client.
        let _slave = slave;
        let mut adapter = tokio::net::TcpStream::connect(("127.0.0.1", port)).await?;
        adapter.set_nodelay(true)?;
        let _missed = master.read(&mut [0; 64]).await?;
        master.write_all(b"0\n0\n+1.5E+0").await?;
        tokio::io::copy_bidirectional(&mut master, &mut adapter).await
    });
    (device, runtime)
}
