//! Input just past each stated limit must be refused within a second, in 1 GB of address space.
//!
//! The cap is set by the shell's `ulimit`, so this needs Unix.

use std::fs::File;
use std::io::{Read, Write};
use std::net::TcpListener;
use std::path::Path;
use std::process::{Command, ExitCode};
use std::time::Instant;

const MIB: usize = 1 << 20;

/// What is too large, the command line, and words that its error must hold.
const CASES: &[(&str, &str, &str)] = &[
    (
        "grid",
        "predict tee --from A --to C --points 1000002",
        "1000001",
    ),
    (
        "sweep",
        "measure sweep --bench sim --points 999999999999",
        "1000001",
    ),
    (
        "repeats",
        "measure appliance --bench sim --name x --yes --points 100001 --repeats 1000",
        "repeats",
    ),
    ("file", "convert huge.s1p", "256 MiB"),
    ("UTF-16 file", "convert wide.s1p", "64 MiB"),
    ("lines", "convert blank.s1p", "lines"),
    ("frequencies", "convert long.s1p", "1000001"),
    ("ports", "convert ports.ts", "99"),
    ("rows", "convert long.csv", "1000001"),
    ("columns", "convert columns.csv", "256"),
    ("line", "convert line.csv", "65536 bytes"),
    ("workbook", "convert bomb.xlsx", "64 MiB"),
    ("TOML file", "survey huge.toml", "16 MiB"),
    ("nesting", "survey deep.toml", "deep.toml"),
    ("tables", "survey tables.toml", "tables"),
    ("words", "survey words.toml", "words"),
    ("network", "predict chain.toml --from n0 --to n1", "100000"),
    ("includes", "survey include0.toml", "8"),
    ("mesh", "predict mesh.toml --from n0 --to n9999", "rings"),
    ("survey", "survey outlets.toml", "1000"),
    (
        "placements",
        "predict many.toml --from n0 --to n1 --place 50",
        "10000",
    ),
    ("ensemble", "ensemble --outlets 100001", "100000"),
    ("cells", "spice tee --from A --to C --cell 1um", "cells"),
    (
        "taps",
        "impulse tee --from A --to C --taps 4097 --sample-rate 100MHz",
        "4096",
    ),
    (
        "carriers",
        "rate tee --from A --to C --modem wide.toml",
        "65,536",
    ),
    (
        "figure",
        "predict tee --from A --to C --size 99999x99999px -o a.png",
        "2000 mm",
    ),
    (
        "draws",
        "predict tee --from A --to C --draws 100001",
        "100000",
    ),
    ("unknowns", "fit outlets.toml --measured n0:n1=h.csv", "400"),
    (
        "spectrum",
        "measure noise --bench sim --name x --yes --rbw 300Hz",
        "100000",
    ),
    ("journal", "session verify endless", "128 MiB"),
    ("block", "bench send --bench SOCKET X?", "16 MiB"),
    ("reply", "bench send --bench SOCKET Y?", "16 MiB"),
];

fn each(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

fn line(from: usize, to: usize) -> String {
    format!("[[lines]]\nfrom = 'n{from}'\nto = 'n{to}'\ncable = '3g2.5'\nlength = 1\n")
}

fn write_inputs(folder: &Path) -> std::io::Result<()> {
    let write = |name: &str, text: String| std::fs::write(folder.join(name), text);
    let option = "# Hz S RI R 50\n";
    write("huge.s1p", "! padding\n".repeat(26 * MIB))?;
    let wide = [&[0xff, 0xfe][..], &b"!\0".repeat(33 * MIB)].concat();
    std::fs::write(folder.join("wide.s1p"), wide)?;
    write("blank.s1p", format!("{option}{}", "\n".repeat(200 * MIB)))?;
    write(
        "long.s1p",
        option.to_owned() + &each(1_000_002, |i| format!("{i} 0.25 -0.5\n")),
    )?;
    write(
        "ports.ts",
        format!("[Version] 2.0\n{option}[Number of Ports] 100000\n"),
    )?;
    let header = "frequency_hz,z_re,z_im";
    write(
        "long.csv",
        format!("{header}\n") + &each(1_000_002, |i| format!("{i},50.5,-3\n")),
    )?;
    write("columns.csv", format!("{header}{}\n", ",x".repeat(300)))?;
    write(
        "line.csv",
        format!("{header}\n1,2,{}\n", "3".repeat(100 * MIB)),
    )?;

    let mut workbook = zip::ZipWriter::new(File::create(folder.join("bomb.xlsx"))?);
    workbook.start_file("xl/workbook.xml", zip::write::SimpleFileOptions::default())?;
    workbook.write_all(&vec![b' '; 300 * MIB])?;
    workbook.finish()?;

    write("huge.toml", "# padding\n".repeat(2 * MIB))?;
    write("deep.toml", format!("lines = {}", "[".repeat(100_000)))?;
    write(
        "tables.toml",
        format!("lines = [{}]", "{},".repeat(5 * MIB)),
    )?;
    write("words.toml", format!("lines = [{}]", "1,".repeat(7 * MIB)))?;
    write("chain.toml", each(100_001, |i| line(i, i + 1)))?;
    write("outlets.toml", each(1000, |i| line(i, i + 1)))?;
    write("many.toml", each(10_000, |i| line(i, i + 1)))?;
    write(
        "h.csv",
        "frequency_hz,h_re,h_im\n".to_owned() + &each(100, |i| format!("{}e5,0.5,0\n", i + 10)),
    )?;
    let plan =
        "version = 1\nname = 'x'\nspacing = '1 kHz'\nsymbol = '2 ms'\nbits = [1]\npsd = -55\n";
    write("wide.toml", format!("{plan}carriers = [1, 70000]"))?;
    let right = each(9999, |i| line(i, i + 1));
    write("mesh.toml", right + &each(9900, |i| line(i, i + 100)))?;
    for i in 0..12 {
        write(
            &format!("include{i}.toml"),
            format!("include = ['include{}.toml']", i + 1),
        )?;
    }
    std::fs::create_dir(folder.join("endless"))?;
    write("endless/transcript.jsonl", String::new())?;
    write("endless/journal.jsonl", "x".repeat(200 * MIB))
}

/// An instrument on loopback that answers `X?` with a block of a gigabyte, and `Y?` without end.
fn babbler() -> std::io::Result<String> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let port = listener.local_addr()?.port();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let mut query = [0; 64];
            let block = stream.read(&mut query).is_ok() && query[0] == b'X';
            let start: &[u8] = if block { b"#9999999999" } else { b"1" };
            let mut sent = stream.write_all(start);
            while sent.is_ok() {
                sent = stream.write_all(&[b'1'; 1 << 16]);
            }
        }
    });
    Ok(format!("TCPIP::127.0.0.1::{port}::SOCKET"))
}

fn main() -> std::io::Result<ExitCode> {
    let (folder, resource) = (tempfile::tempdir()?, babbler()?);
    write_inputs(folder.path())?;
    let mut all_met = true;
    for (what, command, expected) in CASES {
        let started = Instant::now();
        let output = Command::new("sh")
            .args(["-c", "ulimit -v 976562 && exec \"$@\"", "sh"])
            .arg(env!("CARGO_BIN_EXE_mainsbench"))
            .args(command.replace("SOCKET", &resource).split(' '))
            .current_dir(folder.path())
            .output()?;
        let seconds = started.elapsed().as_secs_f64();
        let errors = String::from_utf8_lossy(&output.stderr);
        let refused = matches!(output.status.code(), Some(1 | 2)) && errors.contains(expected);
        let verdict = if refused && seconds < 1.0 {
            "met"
        } else {
            "MISSED"
        };
        println!("{what:<12} {seconds:.2} s  {verdict}");
        if !refused {
            println!("  {}: {errors:.400}", output.status);
        }
        all_met &= verdict == "met";
    }
    Ok(ExitCode::from(u8::from(!all_met)))
}
