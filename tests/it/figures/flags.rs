//! Size, words, limits and panels, and the PDF.

use std::process::Command;

use super::{TEE, count, drawn, panels, texts, words};
use crate::harness::Scratch;

fn png_size(scratch: &Scratch, name: &str) -> [u32; 2] {
    let picture = resvg::tiny_skia::Pixmap::load_png(scratch.path(name)).unwrap();
    [picture.width(), picture.height()]
}

#[test]
fn a_size_holds_in_every_format() {
    let scratch = Scratch::new();
    let svg = drawn(&scratch, &format!("{TEE} --size 3.5x4in -o h.png -o h.pdf"));
    assert!(svg.contains("width=\"336\" height=\"384\""));
    assert_eq!(png_size(&scratch, "h.png"), [1050, 1200]);
    let pdf = std::fs::read(scratch.path("h.pdf")).unwrap();
    assert!(String::from_utf8_lossy(&pdf).contains("/MediaBox [0 0 252 288]"));
    scratch.ok(&words(&format!("{TEE} --size 1001x703px -o h.png")));
    assert_eq!(png_size(&scratch, "h.png"), [1001, 703]);
}

#[test]
fn words_limits_and_panels_are_as_asked() {
    let scratch = Scratch::new();
    let flags = "--plug D=50 --title Tee --label without=Empty --label |H|=Gain --panels h --x-range 2MHz:10MHz --y-range -30:0";
    let svg = drawn(&scratch, &format!("{TEE} {flags}"));
    assert_eq!(panels(&svg), 1);
    let all = texts(&svg).join("|");
    assert!(all.starts_with("Tee|") && all.contains("Empty") && all.contains("Gain (dB)"));
    assert!(
        all.contains("D|2|") && all.contains("|10|−30|") && all.contains("|0|Freq"),
        "{all}"
    );
    assert!(!all.contains("without") && !all.contains("Wiring"));

    let svg = drawn(
        &scratch,
        &format!("{TEE} --plug D=50 --hide without --panels 2,wiring"),
    );
    assert_eq!((panels(&svg), count(&svg, "Change (dB)")), (1, 1));
    assert!(svg.contains("Wiring") && !svg.contains("without"));
}

#[test]
fn no_flag_takes_the_mark_off_a_simulated_figure() {
    let scratch = Scratch::new();
    scratch.ok(&[
        "plot",
        "model:lamp",
        "--title",
        "",
        "--size",
        "60mm",
        "-o",
        "z.svg",
    ]);
    assert!(texts(&scratch.read("z.svg"))[0].starts_with("SIMULATED"));
}

#[test]
fn a_slip_in_a_flag_is_explained_and_costs_no_data() {
    let scratch = Scratch::new();
    for (flags, remedy, is_early) in [
        ("--size 88", "88mm", true),
        ("--size 5x5mm", "at least 50 mm", true),
        ("--size 1e9px", "at most 2000 mm", true),
        ("--size nanmm", "88mm", true),
        ("--label Gain", "Z_EST=Kettle", true),
        ("--y-range 5", "-60:0", true),
        ("--panels z", "1 h, 2 phase-of-h, wiring", false),
        ("--label Z=x", "\"Phase of H\"", false),
        ("--hide Z", "\"H\"", false),
        ("--x-range 2:30", "as in 2MHz", false),
        ("--x-range 2m:30dB", "in Hz", false),
        ("--y-range 0:-30", "below the second", false),
        ("--axis log --x-range 0:1MHz", "above 0", false),
        ("--size 88x30mm", "needs a height of", false),
    ] {
        let line = format!("{TEE} {flags} -o h.svg -o h.csv");
        let errors = scratch.fails(&words(&line), 2);
        assert!(errors.contains(remedy), "{flags}: {errors}");
        assert!(!scratch.path("h.svg").exists());
        assert_eq!(
            std::fs::remove_file(scratch.path("h.csv")).is_err(),
            is_early,
            "{flags}"
        );
    }
    let errors = scratch.fails(&words(&format!("{TEE} --size 88mm -o h.csv")), 2);
    assert!(errors.contains("-o figure.pdf"), "{errors}");
}

#[track_caller]
pub(super) fn poppler(scratch: &Scratch, tool: &str, args: &str) -> String {
    let output = Command::new(tool)
        .args(words(args))
        .current_dir(scratch.path(""))
        .output();
    let output = output.expect("poppler-utils must be installed");
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success() && complaints.is_empty(),
        "{tool}: {complaints}"
    );
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs poppler-utils"]
fn poppler_draws_the_pdf_as_the_png_and_finds_its_text() {
    let (scratch, title) = (Scratch::new(), "a) Tj \\ (Ω ü <b>");
    for line in [
        TEE,
        "survey flat --points 51",
        "plot example-dvd --view smith,bode",
    ] {
        let line = format!("{line} --size 8x8in --dpi 96 -o f.pdf -o f.png");
        scratch.ok(&[&words(&line)[..], &["--title", title]].concat());
        assert!(poppler(&scratch, "pdftotext", "f.pdf -").contains(title));
        let fonts = poppler(&scratch, "pdffonts", "f.pdf");
        assert_eq!(fonts.matches("yes yes yes").count(), 2, "{fonts}");

        poppler(&scratch, "pdftoppm", "-r 96 -png -singlefile f.pdf peer");
        let read = |name| resvg::tiny_skia::Pixmap::load_png(scratch.path(name)).unwrap();
        let (ours, theirs) = (read("f.png"), read("peer.png"));
        assert_eq!((theirs.width(), theirs.height()), (768, 768));
        // The two smooth their edges differently, so squares of 16 pixels are compared.
        let square = |picture: &resvg::tiny_skia::Pixmap, at: u32| {
            let pixel = |k: u32| picture.pixel(at % 48 * 16 + k % 16, at / 48 * 16 + k / 16);
            (0..256)
                .map(|k| f64::from(pixel(k).unwrap().red()))
                .sum::<f64>()
                / 256.0
        };
        let differences = (0..48 * 48).map(|at| (square(&ours, at) - square(&theirs, at)).abs());
        let worst = differences.fold(0.0, f64::max);
        assert!(worst < 32.0, "{line}: a square differs by {worst} of 255");
    }
}
