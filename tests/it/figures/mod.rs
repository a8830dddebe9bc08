//! Pictures and pages: what they show, and the flags that shape them.

mod browser;
mod flags;

use resvg::usvg::roxmltree::{Document, Node};

use crate::harness::Scratch;

const TEE: &str = "predict tee --from A --to C --points 201";

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

/// The SVG that a command draws.
#[track_caller]
fn drawn(scratch: &Scratch, line: &str) -> String {
    scratch.ok(&words(&format!("{line} -o drawn.svg")));
    scratch.read("drawn.svg")
}

fn texts(svg: &str) -> Vec<String> {
    let document = Document::parse(svg).unwrap();
    let texts = document.descendants().filter(|it| it.has_tag_name("text"));
    texts.map(|it| it.text().unwrap().to_owned()).collect()
}

fn count(svg: &str, text: &str) -> usize {
    texts(svg).iter().filter(|it| *it == text).count()
}

fn panels(svg: &str) -> usize {
    svg.matches("class=\"panel\"").count()
}

/// An impedance of `ohms` at 1 to 40 MHz, which is reliable below `until` MHz.
fn resistor(ohms: f64, until: usize) -> String {
    let row = |mhz: usize| format!("{mhz}e6,{ohms},0,{}\n", u8::from(mhz < until));
    let rows: String = (1..=40).map(row).collect();
    format!("frequency_hz,z_re,z_im,reliable\n{rows}")
}

#[test]
fn doubtful_points_keep_their_colour_and_the_legend_stands_once() {
    let scratch = Scratch::new();
    for (name, ohms, until) in [("a", 10.0, 30), ("b", 20.0, 99), ("c", 40.0, 0)] {
        scratch.write(&format!("{name}.csv"), resistor(ohms, until));
    }
    let svg = drawn(&scratch, "plot a.csv b.csv c.csv");
    for entry in ["a.csv", "b.csv", "c.csv", "pale dots: not reliable"] {
        assert_eq!(count(&svg, entry), 1, "{entry}");
    }
    let document = Document::parse(&svg).unwrap();
    let mut areas = document.descendants().filter(|it| it.has_tag_name("svg"));
    let pen = |it: Node| {
        let colour = it.attribute("stroke")?.to_owned();
        Some((colour, it.has_attribute("stroke-opacity")))
    };
    let pens: Vec<_> = areas.nth(1).unwrap().children().filter_map(pen).collect();
    let [a, a_pale, b, c_pale] = &pens[..] else {
        panic!("{pens:?}");
    };
    assert_eq!([a.1, a_pale.1, b.1, c_pale.1], [false, true, false, true]);
    assert!(a.0 == a_pale.0 && a.0 != b.0 && c_pale.0 != a.0 && c_pale.0 != b.0);

    scratch.write("low.csv", "frequency_hz,z_re,z_im\n1e6,5,0\n2e6,5,0\n");
    let svg = drawn(&scratch, "plot a.csv low.csv --x-range 5MHz:20MHz");
    assert_eq!(
        count(&svg, "low.csv") + count(&svg, "pale dots: not reliable"),
        0
    );
}

#[test]
fn the_states_of_an_appliance_are_overlaid_and_a_page_changes_no_picture() {
    let scratch = Scratch::new();
    let measure = "measure appliance --bench sim --name dvd --state standby,on --points 21 --yes";
    let alone = drawn(
        &scratch,
        &format!("{measure} --network tee --from A --to C --at D"),
    );
    assert_eq!(panels(&alone), 3);
    assert!(count(&alone, "standby") > 0 && count(&alone, "on") > 0);
    assert_eq!(drawn(&scratch, "session export dvd -o page.html"), alone);

    let plotted = drawn(&scratch, "plot dvd");
    assert_eq!(
        ["dvd:on", "dvd:standby"].map(|it| count(&plotted, it)),
        [1, 1]
    );
    assert_eq!(count(&drawn(&scratch, "plot dvd:on 50"), "dvd:standby"), 0);

    let one = "session export example-dvd";
    assert_eq!(
        drawn(&scratch, &format!("{one} -o page.html")),
        drawn(&scratch, one)
    );
}

#[test]
fn the_states_of_a_switching_appliance_are_not_shaded_for_the_fault_of_their_mean() {
    let scratch = Scratch::new();
    let line = "measure appliance --bench sim --sim-dut lamp --name lamp --points 21 --yes";
    let svg = drawn(&scratch, line);
    assert!(!svg.contains("NOT RELIABLE") && svg.contains("state 2"));
    assert!(
        scratch
            .ok(&words("session show lamp"))
            .contains("two states is NOT RELIABLE")
    );
    assert_eq!(count(&svg, "not reliable"), 0);
    let svg = drawn(&scratch, "plot lamp 50 --view bode,smith");
    assert_eq!(count(&svg, "the briefer state of a switching appliance"), 1);
    assert_eq!(count(&svg, "lamp:on"), 1);
}

#[test]
fn the_frequency_axis_follows_the_sweep() {
    let scratch = Scratch::new();
    for (flags, title) in [
        ("--points 101", "Frequency (MHz)"),
        ("--points 101 --log", "Frequency (Hz)"),
        ("--points 101 --axis log", "Frequency (Hz)"),
    ] {
        let svg = drawn(&scratch, &format!("plot 47nF {flags}"));
        assert_eq!(count(&svg, title), 1, "{flags}");
    }
    // Points that were picked from a linear sweep, at about equal ratios.
    let rows =
        [150, 400, 650, 1400, 3100, 7900, 20_000, 50_000].map(|khz| format!("{khz}e3,9,0\n"));
    scratch.write(
        "picked.csv",
        format!("frequency_hz,z_re,z_im\n{}", rows.concat()),
    );
    assert_eq!(
        count(&drawn(&scratch, "plot picked.csv"), "Frequency (Hz)"),
        1
    );
}

#[test]
fn a_cable_keeps_its_readings_out_of_the_picture_unless_asked() {
    let scratch = Scratch::new();
    let export = "session export example-cable";
    assert_eq!(panels(&drawn(&scratch, export)), 6);
    assert_eq!(
        panels(&drawn(&scratch, &format!("{export} --panels all"))),
        11
    );
}

#[test]
fn the_best_link_is_yellow_in_both_maps_of_a_survey() {
    let scratch = Scratch::new();
    let svg = drawn(&scratch, "survey flat --points 51 --noise -85");
    let document = Document::parse(&svg).unwrap();
    let maps = document.descendants().filter(|it| it.has_tag_name("svg"));
    // Green rises all the way from violet to yellow. A cell is known by its top edge.
    let brightest_row = |map: Node| {
        let cells = map.children().filter(|it| it.has_tag_name("path"));
        let cell = cells.max_by_key(|it| it.attribute("fill").unwrap()[3..5].to_owned());
        let path = cell.unwrap().attribute("d").unwrap();
        path.split([' ', 'H']).nth(1).unwrap().to_owned()
    };
    let rows: Vec<String> = maps.skip(1).map(brightest_row).collect();
    assert_eq!(rows.len(), 2);
    assert_eq!(rows[0], rows[1]);
}

#[test]
fn the_two_bands_of_an_ensemble_have_a_swatch_each() {
    let svg = drawn(&Scratch::new(), "ensemble --homes 8 --points 51");
    let layers_before = |label: &str| {
        let lines = svg
            .lines()
            .take_while(|it| !it.contains(&format!(">{label}<")));
        let lines: Vec<&str> = lines.collect();
        let swatch = lines.iter().rev().take_while(|it| it.starts_with("<path"));
        swatch.count()
    };
    assert_eq!(["5 to 95 %", "25 to 75 %"].map(layers_before), [1, 2]);
}

#[test]
fn echoes_are_numbered_and_named_in_full() {
    let svg = drawn(&Scratch::new(), "impulse flat --from router --to desk");
    assert!(!svg.contains('…'));
    let is_route = |it: &&String| it.starts_with("router-");
    assert_eq!(texts(&svg).iter().filter(is_route).count(), 6);
}
