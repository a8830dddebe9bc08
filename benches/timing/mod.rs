//! How the benchmarks of the solver take their times, run their peers and judge their targets.
#![allow(dead_code, reason = "each benchmark uses a part")]

use std::error::Error;
use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use mainsbench::rf::{Complex, Span};

pub type Outcome<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

pub const SPAN: Span = Span::linear(150e3, 50e6, 4096);

static MISSED: AtomicBool = AtomicBool::new(false);

/// The word for a target. One that is missed makes the [`status`] a failure.
pub fn verdict(met: bool) -> &'static str {
    MISSED.fetch_or(!met, Relaxed);
    if met { "met" } else { "MISSED" }
}

pub fn status() -> ExitCode {
    ExitCode::from(u8::from(MISSED.load(Relaxed)))
}

pub fn ratio(against: &str, theirs: f64, ours: f64, target: f64) {
    let (ms, ratio) = (theirs * 1e3, theirs / ours);
    let verdict = verdict(ratio >= target);
    println!("  {ratio:.2} times {against} ({ms:.3} ms); target {target}: {verdict}");
}

/// The processor time of this thread, in seconds.
#[cfg(unix)]
fn clock() -> f64 {
    let mut time = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: the pointer is to a live `timespec`, which is all that the call writes.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
}

/// The time on the wall, which equals processor time on an idle machine.
#[cfg(not(unix))]
fn clock() -> f64 {
    static START: std::sync::LazyLock<std::time::Instant> =
        std::sync::LazyLock::new(std::time::Instant::now);
    START.elapsed().as_secs_f64()
}

/// Runs `work` in a pool of one thread, so that the thread's clock sees all of it.
pub fn on_one_thread(work: impl FnOnce() -> Outcome + Send) -> Outcome {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    pool.install(work)
}

/// The least processor time in seconds of at least two runs, over at least half a second.
pub fn least_time<T>(mut work: impl FnMut() -> T) -> f64 {
    let (start, mut least, mut runs) = (clock(), f64::INFINITY, 0);
    while runs < 2 || clock() - start < 0.5 {
        let start = clock();
        black_box(work());
        (least, runs) = (least.min(clock() - start), runs + 1);
    }
    least
}

/// The same for each of `cases`. They take turns, so that a slow spell of the machine cannot fall
/// on one alone.
pub fn least_times<C, T>(cases: &[C], work: impl Fn(&C) -> T) -> Vec<f64> {
    let mut least = vec![f64::INFINITY; cases.len()];
    for _ in 0..3 {
        for (least, case) in least.iter_mut().zip(cases) {
            *least = least.min(least_time(|| work(case)));
        }
    }
    least
}

/// Fails unless each value is within 1e-9 of its own size, or of `scale` if that is larger.
pub fn agree(ours: &[Complex], theirs: &[Complex], scale: f64) -> Outcome {
    let error = |(a, b): (&Complex, &Complex)| ((a - b).norm() / b.norm().max(scale)).abs();
    let errors = ours.iter().zip(theirs).map(error);
    let worst = errors.max_by(f64::total_cmp).unwrap_or(f64::NAN);
    if ours.len() == theirs.len() && worst < 1e-9 {
        println!("  the answers agree within {worst:.1e}");
        return Ok(());
    }
    Err(format!("the answers differ by {worst:e}").into())
}

pub fn in_package(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// Standard output and standard error of a command that must succeed.
pub fn run(command: &mut Command) -> Outcome<[String; 2]> {
    let output = command.output()?;
    let texts =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    match output.status.success() {
        true => Ok(texts),
        false => Err(format!("{command:?} failed: {}", texts[1]).into()),
    }
}

/// The time and the answer of a `script` in `peers/` for the text of a network file.
pub fn peer(script: &str, network: &str, args: &[&str]) -> Outcome<(f64, Vec<Complex>)> {
    let scratch = tempfile::tempdir()?;
    let [file, answer] = ["network.toml", "answer.bin"].map(|name| scratch.path().join(name));
    std::fs::write(&file, network)?;
    let python = std::env::var_os("MAINSBENCH_PYTHON").unwrap_or("python3".into());
    let [seconds, _] = run(Command::new(python)
        .envs(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"].map(|name| (name, "1")))
        .arg("-B")
        .arg(in_package("benches/peers").join(script))
        .args([&file, &SPAN.points.to_string().into(), &answer])
        .args(args))?;
    let bytes = std::fs::read(answer)?;
    let parts = bytes.as_chunks::<8>().0.as_chunks::<2>().0.iter();
    let value =
        |&[re, im]: &[[u8; 8]; 2]| Complex::new(f64::from_le_bytes(re), f64::from_le_bytes(im));
    Ok((seconds.trim().parse()?, parts.map(value).collect()))
}

/// Tells a copy of a benchmark to do one job, and then to [`report_memory`].
pub const CHILD: &str = "MAINSBENCH_BENCHMARK_JOB";

/// What a copy of this program prints for `job`, and its peak memory in bytes if that is known.
pub fn in_child(job: &str, args: &[&str]) -> Outcome<(String, Option<f64>)> {
    let [out, err] = run(Command::new(std::env::current_exe()?)
        .env(CHILD, job)
        .args(args))?;
    let peak = err.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kibibytes = peak.and_then(|text| text.trim_end_matches("kB").trim().parse::<f64>().ok());
    Ok((out, kibibytes.map(|size| size * 1024.0)))
}

pub fn report_memory() {
    let status = std::fs::read_to_string("/proc/self/status");
    eprintln!("{}", status.unwrap_or_default());
}
