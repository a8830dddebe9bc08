//! The lab report, as text and in a real browser.

use std::process::Command;

use base64::Engine;
use serde_json::Value;

use super::flags::poppler;
use super::{TEE, words};
use crate::harness::{Columns, Scratch};

const HOSTILE: &str = "</script><img src=x onerror=\"window.hacked=1\"><!--'`&amp;\u{2028}";

/// The bytes behind the first link to a file with this extension.
fn download(page: &str, extension: &str) -> Vec<u8> {
    let link = page
        .split(&format!(".{extension}\" href=\""))
        .nth(1)
        .unwrap();
    let encoded = link.split([',', '"']).nth(1).unwrap();
    base64::engine::general_purpose::STANDARD
        .decode(encoded)
        .unwrap()
}

#[test]
fn a_page_opens_with_its_findings_and_carries_its_data() {
    let scratch = Scratch::new();
    let line = format!("{TEE} --plug D=model:dvd -o h.html -o h.csv -o h.s2p");
    scratch.ok(&words(&line));
    let page = scratch.read("h.html");
    let body = page
        .split("<body>")
        .nth(1)
        .unwrap()
        .split("<footer>")
        .next()
        .unwrap();
    let order = [
        "SIMULATED",
        "The channel loses",
        "<figure",
        "Wiring",
        "<table",
        "Download",
    ];
    assert!(order.map(|it| body.find(it).unwrap()).is_sorted());
    assert!(!body.contains('`') && !body.contains("<pre>"));
    for extension in ["csv", "s2p"] {
        let written = scratch.read(&format!("h.{extension}"));
        assert_eq!(download(&page, extension), written.as_bytes());
    }
}

/// Runs Chromium on a file of `scratch`, with no network, and returns what it prints.
fn chromium(scratch: &Scratch, job: &str, page: &str) -> String {
    let mut command = Command::new("chromium");
    command.args(words(
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --window-size=1000,900",
    ));
    command.arg("--host-resolver-rules=MAP * ~NOTFOUND");
    // It refuses to start its sandbox as root.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&scratch.path("").metadata().unwrap()) == 0 {
        command.arg("--no-sandbox");
    }
    command
        .arg(format!(
            "--user-data-dir={}",
            scratch.path("profile").display()
        ))
        .args([job, &format!("file://{}", scratch.path(page).display())])
        .current_dir(scratch.path(""));
    let mut command = assert_cmd::Command::from_std(command);
    let output = command
        .timeout(std::time::Duration::from_secs(120))
        .output();
    let output = output.expect("chromium must be on PATH");
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

/// What `reader.js` finds as it uses the page.
fn read(scratch: &Scratch, page: &str) -> Value {
    let watch = "<script>var errors = []; onerror = (it) => errors.push(it); document.addEventListener('securitypolicyviolation', (it) => errors.push(it.blockedURI));</script>";
    let reader = format!("<script>{}</script></body>", include_str!("reader.js"));
    let page = scratch
        .read(page)
        .replacen("<body>", &format!("<body>{watch}"), 1);
    scratch.write("read.html", page.replace("</body>", &reader));
    let dom = chromium(scratch, "--dump-dom", "read.html");
    let found = dom
        .split("data-found=\"")
        .nth(1)
        .expect("the reader ran to its end");
    let found = base64::engine::general_purpose::STANDARD.decode(found.split('"').next().unwrap());
    let found: Value = serde_json::from_slice(&found.unwrap()).unwrap();
    assert_eq!(found["errors"], serde_json::json!([]));
    assert_eq!(
        (&found["hacked"], &found["foreign"]),
        (&false.into(), &0.into())
    );
    found
}

#[test]
#[ignore = "needs chromium"]
fn a_browser_reads_out_and_zooms_and_hostile_names_stay_text() {
    let scratch = Scratch::new();
    // |Z| is 10 ohm for each MHz, so the middle of the axis has 510 ohm at 51 MHz.
    let rows: String = (1..=101)
        .map(|mhz| format!("{mhz}e6,0,{}\n", 10 * mhz))
        .collect();
    let name = "<img src=x onerror=window.hacked=1>.csv";
    scratch.write(name, format!("frequency_hz,z_re,z_im\n{rows}"));
    scratch.write(
        "b.csv",
        "frequency_hz,z_re,z_im,reliable\n1e6,5,0,1\n51e6,7,0,0\n101e6,5,0,1\n",
    );
    let label = format!("b.csv={HOSTILE}");
    scratch.ok(&[
        "plot", name, "b.csv", "--title", HOSTILE, "--label", &label, "-o", "z.html",
    ]);
    let found = read(&scratch, "z.html");
    assert_eq!(found["heading"], HOSTILE);
    let expected = [
        "51 MHz".into(),
        format!("{name}: 510 Ω"),
        format!("{HOSTILE}: 7 Ω (not reliable)"),
    ];
    assert_eq!(found["middle"], serde_json::json!(expected));
    // From a half to seven tenths of the axis is 51 to 71 MHz, in both panels.
    assert_eq!(found["zoomedMiddle"][1], format!("{name}: 610 Ω"));
    assert_eq!(found["zoomedTicks"][0], found["zoomedTicks"][1]);
    assert_eq!(found["zoomedTicks"][0], "52 54 56 58 60 62 64 66 68 70");
    assert_eq!(found["middleAgain"], found["middle"]);
    let curves = String::from_utf8(download(&scratch.read("z.html"), "csv")).unwrap();
    assert_eq!(Columns::parse(&curves).real("y")[50], 510.0);
}

#[test]
#[ignore = "needs chromium and poppler-utils"]
fn a_browser_shows_and_prints_a_session_and_a_survey_with_hostile_names() {
    let scratch = Scratch::new();
    let node = "<img src=x onerror=hacked=1>";
    let line = |to: &str| {
        format!("[[lines]]\nfrom = \"B\"\nto = \"{to}\"\nlength = 7\ncable = \"3G1.5\"\n")
    };
    scratch.write("home.toml", ["A", "C", node].map(line).concat());
    let measure = "measure appliance --bench sim --name dvd --points 21 --yes --network home.toml --from A --to C --at";
    scratch.ok(&[&words(measure)[..], &[node]].concat());
    scratch.ok(&["session", "note", "dvd", HOSTILE]);
    scratch.ok(&words("session export dvd -o dvd.html"));
    let found = read(&scratch, "dvd.html");
    let text = found["text"].as_str().unwrap();
    assert!(text.contains(node) && text.contains("onerror=\"window.hacked=1\""));
    assert_eq!(found["overflows"], false);

    chromium(&scratch, "--print-to-pdf=print.pdf", "dvd.html");
    let printed = poppler(&scratch, "pdftotext", "print.pdf -");
    let first_sheet = printed.split('\u{c}').next().unwrap();
    for part in ["SIMULATED", "Findings", "Frequency (MHz)"] {
        assert!(first_sheet.contains(part), "{part}: {first_sheet}");
    }
    assert!(
        printed.contains("Wiring")
            && !printed.contains("Download")
            && !printed.contains("Point at")
    );

    scratch.ok(&words("survey home.toml --points 21 -o map.html"));
    let corner = read(&scratch, "map.html")["corner"].to_string();
    assert!(
        corner.contains("Mean loss") && corner.contains(" dB"),
        "{corner}"
    );
}
