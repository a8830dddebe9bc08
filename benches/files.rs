//! Reading files: Touchstone against scikit-rf, and how time and memory grow with size.

use std::alloc::{GlobalAlloc, Layout, System};
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use mainsbench::formats::{self, ReadOptions, network, touchstone};
use mainsbench::rf::{Complex, Matrix2, Span, TwoPort};

const REPEATS: usize = 7;
const SPEED_UP: f64 = 5.0;

/// Ten times the size may cost this many times as much: caches and the doubling of buffers add
/// to a linear cost, and a quadratic one would be 100.
const GROWTH: f64 = 20.0;

/// What a network of 4,000 outlets took in release 0.1.0, on the machine that docs/performance.md
/// describes.
const RELEASED_NETWORK_S: f64 = 41e-3;

struct Counting;

static HELD: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

fn hold(bytes: usize) {
    PEAK.fetch_max(HELD.fetch_add(bytes, Relaxed) + bytes, Relaxed);
}

// SAFETY: every call goes to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        hold(layout.size());
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        HELD.fetch_sub(layout.size(), Relaxed);
        unsafe { System.dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        HELD.fetch_sub(layout.size(), Relaxed);
        hold(size);
        unsafe { System.realloc(block, layout, size) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

struct Cost {
    seconds: f64,
    megabytes: f64,
}

/// The least time and the peak heap of `work`, whose result must pass `check`.
fn cost<T>(work: impl Fn() -> T, check: impl Fn(T)) -> Cost {
    let before = HELD.load(Relaxed);
    let (mut seconds, mut megabytes) = (f64::MAX, 0.0);
    for _ in 0..REPEATS {
        PEAK.store(before, Relaxed);
        let start = Instant::now();
        let result = work();
        seconds = seconds.min(start.elapsed().as_secs_f64());
        megabytes = (PEAK.load(Relaxed) - before) as f64 / 1e6;
        check(result);
    }
    Cost { seconds, megabytes }
}

fn two_port(points: usize) -> TwoPort {
    let grid = Span::linear(150e3, 50e6, points).grid().unwrap();
    let matrix = |hz: &f64| {
        let [a, b, c, d] =
            [1.0, 2.0, 3.0, 4.0].map(|k| Complex::from_polar(0.2 * k, -k * hz / 7e6));
        Matrix2::new(a, b, c, d)
    };
    TwoPort::new(grid.clone(), grid.hz().iter().map(matrix).collect()).unwrap()
}

fn saved(folder: &Path, name: &str, text: String) -> PathBuf {
    std::fs::write(folder.join(name), text).unwrap();
    folder.join(name)
}

/// Our cost, and the seconds that scikit-rf takes.
fn read_touchstone(folder: &Path, points: usize) -> (Cost, f64) {
    let expected = two_port(points);
    let path = saved(folder, "a.s2p", touchstone::write_two_port(&expected, &[]));
    let read = || formats::read(&path, &ReadOptions::default()).unwrap();
    let ours = cost(read, |file| assert!(file.two_port().unwrap() == expected));

    let python = std::env::var("MAINSBENCH_PYTHON").unwrap_or("python3".into());
    let script = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/benches/peers/touchstone_time.py"
    );
    let mut command = Command::new(python);
    let output = command
        .args(["-B", script])
        .arg(&path)
        .arg(REPEATS.to_string())
        .output()
        .expect("Python must be installed");
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let figures: Vec<f64> = String::from_utf8_lossy(&output.stdout)
        .split_whitespace()
        .map(|word| word.parse().unwrap())
        .collect();
    let sum: Complex = expected.matrices().iter().flat_map(|s| s.entries()).sum();
    assert!(
        (figures[1] - sum.re - sum.im).abs() < 1e-6,
        "scikit-rf read other values"
    );
    (ours, figures[0])
}

fn read_csv(folder: &Path, points: usize) -> Cost {
    let expected = two_port(points).s11().to_impedance();
    let mut text = String::from("frequency_hz,z_re,z_im\n");
    for (hz, z) in expected.iter() {
        writeln!(text, "{hz},{},{}", z.re, z.im).unwrap();
    }
    let path = saved(folder, "a.csv", text);
    let read = || formats::read(&path, &ReadOptions::default()).unwrap();
    cost(read, |file| assert!(file.impedance().unwrap() == expected))
}

/// A chain of junction boxes, each with an outlet that has a load on a cord.
fn read_network(folder: &Path, outlets: usize) -> Cost {
    let mut text = String::new();
    for n in 0..outlets {
        for to in [format!("box{}", n + 1), format!("o{n}")] {
            writeln!(text, "[[lines]]\nfrom = \"box{n}\"\nto = \"{to}\"\ncable = \"3g2.5\"\nlength = \"2.5 m\"\n").unwrap();
        }
        let load =
            "model = \"series\"\nr = 33.5\nl = 1.2e-6\ncord = { cable = \"3g1.5\", length = 1.5 }";
        writeln!(text, "[[loads]]\nat = \"o{n}\"\n{load}\n").unwrap();
    }
    let path = saved(folder, "a.toml", text);
    let read = || network::read(&path, &network::no_sessions).unwrap().network;
    cost(read, |network| {
        assert_eq!(
            (network.nodes().len(), network.loads().len()),
            (2 * outlets + 1, outlets)
        );
        drop(network);
        return_free_pages();
    })
}

/// A command reads its network into fresh pages. Without this, only the large one would.
fn return_free_pages() {
    // SAFETY: the call only gives back memory that is free.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0);
    }
}

fn verdict(met: bool) -> &'static str {
    if met { "met" } else { "MISSED" }
}

fn grows_linearly(what: &str, small: &Cost, large: &Cost) -> bool {
    let (time, memory) = (
        large.seconds / small.seconds,
        large.megabytes / small.megabytes,
    );
    let met = time <= GROWTH && memory <= GROWTH;
    println!(
        "{what}: {:.1} to {:.1} ms ({time:.1} times), {:.1} to {:.1} MB ({memory:.1} times); target linear, at most {GROWTH} times: {}",
        small.seconds * 1e3,
        large.seconds * 1e3,
        small.megabytes,
        large.megabytes,
        verdict(met)
    );
    met
}

fn main() -> ExitCode {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path();
    let mut met = true;
    let [small, large] = [10_001, 100_001].map(|points| {
        let (ours, theirs) = read_touchstone(folder, points);
        let ratio = theirs / ours.seconds;
        met &= ratio >= SPEED_UP;
        println!(
            "Touchstone, {points} points: {:.2} ms against scikit-rf's {:.1} ms, {ratio:.1} times faster; target {SPEED_UP}: {}",
            ours.seconds * 1e3,
            theirs * 1e3,
            verdict(ratio >= SPEED_UP)
        );
        ours
    });
    met &= grows_linearly("Touchstone, 10,001 to 100,001 points", &small, &large);
    let [small, large] = [10_001, 100_001].map(|points| read_csv(folder, points));
    met &= grows_linearly("CSV, 10,001 to 100,001 points", &small, &large);
    let [small, large] = [4000, 40_000].map(|outlets| read_network(folder, outlets));
    met &= grows_linearly("Network, 4,000 to 40,000 outlets", &small, &large);
    let ratio = RELEASED_NETWORK_S / small.seconds;
    met &= ratio >= 3.0;
    println!(
        "Network, 4,000 outlets: {ratio:.1} times faster than release 0.1.0; target 3: {}",
        verdict(ratio >= 3.0)
    );
    if met {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
