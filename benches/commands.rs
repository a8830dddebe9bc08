//! Every command at its usual size and at ten times that: the time and the peak memory of the
//! whole program. It fails if one of them does, or if the time grows faster than is stated.
//!
//! The memory comes from `wait4`, so this needs Unix.

#[cfg(not(unix))]
fn main() {
    panic!("this benchmark needs Unix");
}

#[cfg(unix)]
fn main() -> std::io::Result<std::process::ExitCode> {
    unix::main()
}

#[cfg(unix)]
mod unix {
    use std::fs::File;
    use std::path::Path;
    use std::process::{Command, ExitCode, Stdio};
    use std::time::Instant;

    /// The time may grow by this much more than the size does.
    const SLACK: f64 = 2.0;
    /// A shorter time is mostly the start of the program, and is counted as this.
    const LEAST_SECONDS: f64 = 0.02;

    /// What grows, its usual size, the power of it that the time follows, and the command. `#` stands
    /// for the size. Each command may read what those before it wrote.
    const CASES: &[(&str, usize, i32, &str)] = &[
        (
            "points",
            801,
            1,
            "measure appliance --bench sim-zvl --name dvd --points # --yes -o z.csv",
        ),
        (
            "points",
            801,
            1,
            "measure cable --bench sim-zvl --name cable --length 9.5m --points # --yes -o cable.csv",
        ),
        (
            "points",
            801,
            1,
            "measure channel --bench sim-zvl --network tee --from A --to C --name channel --points # --yes",
        ),
        (
            "points",
            801,
            1,
            "measure noise --bench sim-zvl --name noise --points # --yes -o noise.csv",
        ),
        (
            "points",
            801,
            1,
            "measure cycle --bench sim-zvl --name cycle --sim-dut lamp --points # --yes",
        ),
        (
            "points",
            801,
            1,
            "measure sweep --bench sim-zvl --name sweep --points # --yes",
        ),
        (
            "sweeps",
            100,
            1,
            "measure monitor --bench sim --name monitor --count # --yes",
        ),
        ("points", 801, 1, "session replay dvd"),
        ("points", 801, 1, "session export dvd -o dvd.html"),
        (
            "points",
            801,
            1,
            "session export dvd --step open -o open.s1p",
        ),
        (
            "points",
            801,
            1,
            "session export dvd --step short -o short.s1p",
        ),
        (
            "points",
            801,
            1,
            "session export dvd --step load -o load.s1p",
        ),
        (
            "points",
            801,
            1,
            "correct --open open.s1p --short short.s1p --load load.s1p load.s1p -o r.s1p",
        ),
        (
            "points",
            801,
            1,
            "deembed --reference r.s1p --total z.csv -o alone.csv",
        ),
        ("points", 801, 1, "cable extract cable -o extracted.csv"),
        (
            "points",
            801,
            1,
            "cable three-wire twin-earth-2.5 --points # -o matrices.csv",
        ),
        (
            "points",
            801,
            1,
            "cable study 3g2.5 --vary loss_tangent=0.001,0.02 --points # -o study.csv",
        ),
        (
            "points",
            801,
            1,
            "predict flat --from router --to desk --model-noise --advise --points #",
        ),
        ("points", 801, 1, "convert z.csv -o z.s1p"),
        ("points", 801, 1, "plot z.csv -o z.png"),
        (
            "points",
            801,
            1,
            "spice --appliance z.csv --loads fit -o z.lib",
        ),
        ("points", 801, 1, "cable fit cable.csv -o cable.toml"),
        ("points", 801, 1, "cable show 3g2.5 --points # -o show.csv"),
        (
            "points",
            801,
            1,
            "predict tee --from A --to C --plug D=model:dvd --points # -o tee.csv",
        ),
        ("points", 801, 1, "impulse tee.csv -o echoes.csv"),
        ("points", 801, 1, "multipath tee.csv"),
        ("points", 801, 1, "rate tee.csv"),
        ("points", 801, 1, "fit tee --measured A:C=tee.csv"),
        (
            "points",
            801,
            1,
            "predict house --from router --to desk --mimo --points # -o house.s4p",
        ),
        (
            "outlets",
            40,
            1,
            "predict home.toml --from o0 --to o39 -o h.csv",
        ),
        (
            "outlets",
            40,
            1,
            "predict home.toml --from o0 --to o39 --noise -90 --rank --place model:dvd",
        ),
        ("outlets", 40, 2, "survey home.toml"),
        (
            "outlets",
            40,
            1,
            "spice home.toml --from o0 --to o39 -o home.cir",
        ),
        ("homes", 1000, 1, "ensemble --homes #"),
    ];

    /// A tree of `outlets`, with a load on every third.
    fn home(outlets: usize) -> String {
        let outlet = |k: usize| {
            let (from, length) = ((k - 1) / 2, 2 + k % 5);
            let line = format!(
                "[[lines]]\nfrom = 'o{from}'\nto = 'o{k}'\ncable = '3g2.5'\nlength = {length}\n"
            );
            match k % 3 {
                1 => format!(
                    "{line}[[loads]]\nat = 'o{k}'\nmodel = 'series'\nr = {}\n",
                    200 + k
                ),
                _ => line,
            }
        };
        (1..outlets).map(outlet).collect()
    }

    /// The seconds and the peak megabytes of a run, or what it said when it failed.
    fn run(folder: &Path, command: &str) -> std::io::Result<Result<(f64, f64), String>> {
        let (errors, started) = (folder.join("errors.txt"), Instant::now());
        let process = Command::new(env!("CARGO_BIN_EXE_mainsbench"))
            .args(command.split(' '))
            .env("MAINSBENCH_STORE", folder.join("store"))
            .current_dir(folder)
            .stdout(Stdio::null())
            .stderr(File::create(&errors)?)
            .spawn()?
            .id();
        let mut status = 0;
        // SAFETY: all zeros are a valid `rusage`, and the process is our child.
        let usage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::wait4(process as libc::pid_t, &mut status, 0, &mut usage);
            usage
        };
        let per_megabyte = if cfg!(target_os = "macos") {
            1e6
        } else {
            1e6 / 1024.0
        };
        Ok(match status {
            0 => Ok((
                started.elapsed().as_secs_f64(),
                usage.ru_maxrss as f64 / per_megabyte,
            )),
            _ => Err(std::fs::read_to_string(errors)?),
        })
    }

    pub fn main() -> std::io::Result<ExitCode> {
        let folders = [(1, tempfile::tempdir()?), (10, tempfile::tempdir()?)];
        for (scale, folder) in &folders {
            std::fs::write(folder.path().join("home.toml"), home(40 * scale))?;
        }
        let mut all_met = true;
        for (what, size, power, command) in CASES {
            let [usual, large] = folders.each_ref().map(|(scale, folder)| {
                run(
                    folder.path(),
                    &command.replace('#', &(size * scale).to_string()),
                )
            });
            match (usual?, large?) {
                (Ok(usual), Ok(large)) => {
                    let met = large.0 <= SLACK * 10f64.powi(*power) * usual.0.max(LEAST_SECONDS);
                    all_met &= met;
                    println!(
                        "{:6.2} s {:4.0} MB | {:6.2} s {:4.0} MB  {}  {size} {what}: {command}",
                        usual.0,
                        usual.1,
                        large.0,
                        large.1,
                        if met { "met" } else { "MISSED" }
                    );
                }
                (Err(errors), _) | (_, Err(errors)) => {
                    all_met = false;
                    println!("FAILED: {command}\n{}", errors.lines().last().unwrap_or(""));
                }
            }
        }
        Ok(ExitCode::from(u8::from(!all_met)))
    }
}
