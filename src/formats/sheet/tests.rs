use std::io::{Cursor, Write};

use crate::formats::{self, Data, Document, Error, ErrorKind, Quantity, ReadOptions, toml};
use crate::rf::Complex;

/// Reads `bytes` with `flags`, given as the keys of a load's `read` table.
fn read(bytes: impl Into<Vec<u8>>, flags: &str) -> Result<Document, Error> {
    let options: ReadOptions = toml::parse(flags, "flags").unwrap();
    formats::parse(bytes.into(), "table.csv", &options)
}

/// Every table here that is read as an impedance holds 3 + 4j ohm at 150 kHz and 12.5 ohm at 1.5 MHz.
#[track_caller]
fn assert_is_the_sample(bytes: impl Into<Vec<u8>>, flags: &str) -> Document {
    let bytes = bytes.into();
    let shown = String::from_utf8_lossy(&bytes).into_owned();
    let document = read(bytes, flags).unwrap_or_else(|error| panic!("{error}\n{shown}"));
    let z = document.impedance().unwrap();
    assert_eq!(z.grid().hz(), [150e3, 1.5e6], "{shown}");
    for (value, expected) in z.values().iter().zip([Complex::new(3.0, 4.0), 12.5.into()]) {
        assert!((value - expected).norm() < 1e-7, "{value} from\n{shown}");
    }
    document
}

#[test]
fn spreadsheets_in_the_ordinary_forms_give_the_same_impedance() {
    for text in [
        "frequency_hz,z_re,z_im\n150000,3,4\n1500000,12.5,0",
        "Z_IM , FREQUENCY_HZ , Z_RE\r\n4 , 1.5E+05 , 3\r\n0 , 1.5E+06 , 12.5\r\n",
        "Lecteur DVD;;\nFréquence de départ;150;kHz\n;;\nFréquence (kHz);Résistance (Ω);Réactance (Ω);\n150;3;4;\n\n1 500;12,5;0;\n;;;\n",
        "sep=;\nf [MHz];Module (ohm);Phase (°)\n0,15;5;53,130102354\n1,5;12,5;0\n",
        "Frequency\t|Z|\tPhase\nMHz\tkOhm\trad\n1.5\t0.0125\t0\n0.15\t0.005\t0.927295218\n",
        "\"Frequency\n(Hz)\",\"R\",\"X\",Remark\n\"150,000\",\"3\", \"4\",\"a \"\"b\"\", c\"\n\"1,500,000\",12.5,0\n",
        "A 5\" probe\n# Frequency (Hz)  R (ohm)  X (ohm)\n  150000   3   4\n# again\n 1500000  12,5  0\n",
        "n,Freq,R,X,|Z|\n1,150 kHz,3,4,5\n2,1.5MHz,12.5 ohm,0,12.5\nEND\n",
        "Impedance against frequency\nf(kHz) R X\n150 3 4\n1500 12.5 0\n",
        "f (kHz),R,X,Note\n150,3,4\n1500,12.5,0,average\n1650,15.5,4,Total\nMoyenne :,7.75,2\nBench 2\n",
        "f (kHz),G (mS),B (mS)\n150,120,-160\n1500,80,0\n",
        "Frequency (Hz),S11 real,S11 imag\n150000,-0.876106195,0.141592920\n1500000,-0.6,0\n",
        "% Rohde & Schwarz\n%freq,reTrc1_S11,imTrc1_S11,\n1.5E+005,-0.876106195,0.141592920,\n1.5E+006,-0.6,0,\n",
    ] {
        assert_is_the_sample(text, "");
    }
}

#[test]
fn what_is_ambiguous_is_refused_until_the_named_flag_settles_it() {
    for (text, flag, settled) in [
        (
            "Frequency,R,X\n150,3,4\n1500,12.5,0",
            "--frequency-unit",
            "frequency_unit = 'kHz'",
        ),
        (
            "f (kHz),Real,Imag\n150,3,4\n1500,12.5,0",
            "--quantity",
            "quantity = 'impedance'",
        ),
        (
            "f (kHz),|Z|,Phase\n150,5,53.130102354\n1500,12.5,0",
            "--angle-unit",
            "angle_unit = 'deg'",
        ),
        (
            "f (kHz);R;X\n150;3,000;4,000\n1500;12,500;0",
            "--decimal",
            "decimal = 'comma'",
        ),
        (
            "f (kHz);R;X\n150;3.000;4.000\n1500;12.500;0",
            "--decimal",
            "decimal = 'point'",
        ),
        (
            "kHz,R off,X off,R on,X on\n150,1,1,3,4\n1500,1,1,12.5,0",
            "--columns",
            "columns = ['f', '-', '-', 're', 'im']",
        ),
        (
            "150 3 4\n1500 12.5 0",
            "--columns",
            "columns = ['f', 're', 'im']\nquantity = 'z'\nfrequency_unit = 'khz'",
        ),
        (
            "kHz,R,X,S21 dB,S21 deg\n150,3,4,-3,0\n1500,12.5,0,-3,0",
            "--quantity",
            "quantity = 'impedance'",
        ),
    ] {
        let error = read(text, "").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Ambiguous, "{error}");
        assert!(error.to_string().contains(flag), "{error}");
        assert_is_the_sample(text, settled);
    }
}

#[test]
fn a_stated_unit_holds_against_a_flag_unless_the_columns_are_given_too() {
    let flag = "frequency_unit = 'kHz'";
    let held = assert_is_the_sample("f (MHz),R,X\n0.15,3,4\n1.5,12.5,0", flag);
    assert!(held.notes[0].contains("not applied"));
    let told = format!("{flag}\ncolumns = ['f', 're', 'im']");
    let overruled = assert_is_the_sample("f (MHz),R,X\n150,3,4\n1500,12.5,0", &told);
    assert!(overruled.notes[0].contains("another unit"));
    assert_is_the_sample("frequency_hz,z_re,z_im\n150000,3,4\n1500000,12.5,0", &told);
}

#[test]
fn a_damaged_row_is_refused_with_its_line() {
    for (rows, line, says) in [
        ("1,2,3\n2,,3\n", 3, "is empty"),
        ("1,2,3\n\n2,2\n", 4, "2 cells"),
        ("1,#DIV/0!,3\n2,2,3\n", 2, "not a number"),
        ("1O,2,3\n20,2,3\n", 2, "not a number"),
        ("1,2,3\nstandby\n2,2,3\n", 3, "not a number"),
        ("1,2,3\n2,2,3\n3x,2,3\n", 4, "not a number"),
        ("1,2,5,3,5\n", 2, "5 cells"),
        ("1,2.5,3\n2,\"2,5\",3\n", 3, "decimal mark"),
        ("1,2,3\n-2,2,3\n", 3, "negative"),
        ("1,2,3\n2,2,3\n1,7,3\n", 4, "also on line 2"),
        ("1,2 MHz,3\n", 2, "does not fit"),
        ("1,2,3\n#DIV/0!,2,3\n", 3, "not a number"),
        ("1,2,3\n,2,3\n", 3, "is empty"),
        ("1,NaN,3\n", 2, "not a number"),
        ("", 1, "no rows"),
    ] {
        let error = read(format!("frequency_hz,z_re,z_im\n{rows}"), "").unwrap_err();
        assert_eq!(error.line(), Some(line), "{error}");
        assert!(error.to_string().contains(says), "{error}");
    }
}

#[test]
fn a_row_that_lost_a_cell_is_not_read_shifted() {
    let table = "f (kHz),R,X,T\n150,3,4,20\n";
    assert_is_the_sample(format!("{table}1500,12.5,0,\n"), "");
    assert_eq!(
        read(format!("{table}1500,0,20\n"), "").unwrap_err().line(),
        Some(3)
    );
}

#[test]
fn our_further_columns_follow_their_rows() {
    let text = "frequency_hz,z_re,z_im,u_z_re,u_z_im,reliable,z_t_re,z_t_im,state,simulated\n\
                1500000,12.5,0,0.3,0.4,0,9,9,on,1\n150000,3,4,0.1,0.2,1,9,9,on,1\n";
    let document = assert_is_the_sample(text, "");
    assert!(document.simulated);
    assert_eq!(
        document.uncertainty(),
        Some((&[0.1, 0.3][..], &[0.2, 0.4][..]))
    );
    assert_eq!(document.reliable(), Some(vec![true, false]));
}

#[test]
fn any_column_can_be_read_by_its_name() {
    let table = super::Contents::Text("Noise dBm per Hz;f (MHz)\n-120,5;2\n-110;1\n");
    let curve = table
        .curve("noise_dbm_per_hz", &ReadOptions::default())
        .unwrap();
    assert_eq!(
        (curve.grid.hz(), &curve.values[..]),
        (&[1e6, 2e6][..], &[-110.0, -120.5][..])
    );
    assert!(table.curve("level", &ReadOptions::default()).is_err());
}

#[test]
fn a_magnitude_alone_is_never_a_complex_value() {
    let document = read(
        "# Version 1.00\n#\nfreq[Hz];Trc1_S21[dB];\n1.0E+005;-2.0E+001;\n",
        "",
    )
    .unwrap();
    assert!(
        matches!(&document.data, Data::Magnitude { quantity: Quantity::Transmission, values, .. } if values == &[0.1])
    );
    let refusals = [
        document.transfer().err(),
        document.impedance().err(),
        document.reflection().err(),
        document.two_port().err(),
    ];
    assert!(
        refusals
            .iter()
            .all(|error| error.as_ref().unwrap().to_string().contains("no phase"))
    );
}

#[test]
fn rohde_and_schwarz_traces_make_a_two_port() {
    let text = "freq;dbTrc1_S21;angTrc1_S21;magTrc2_S11;angTrc2_S11;reTrc3_S12;imTrc3_S12;reTrc4_S22;imTrc4_S22;\n\
                1,0E+005;-20;90;0,5;180;0,25;0;0;0,75;\n";
    let two_port = read(text, "").unwrap().two_port().unwrap();
    let expected = [(-0.5, 0.0), (0.25, 0.0), (0.0, 0.1), (0.0, 0.75)];
    for (value, (re, im)) in two_port.matrices()[0].entries().into_iter().zip(expected) {
        assert!((value - Complex::new(re, im)).norm() < 1e-15, "{value}");
    }
    assert_eq!(two_port.grid().hz(), [1e5]);
    let spectrum = read(
        "Type;ZVL-13;\nMode;ANALYZER;\nValues;2;\n1000;-80;\n2000;-81;\n",
        "",
    );
    assert!(spectrum.unwrap_err().to_string().contains("spectrum"));
}

/// One channel of a 4395A save, as far as its layout is known.
fn channel(measure: &str, format: &str, arrays: &[&str], rows: [&str; 2]) -> String {
    let names: String = arrays
        .iter()
        .map(|array| format!("\t\"{array} Real\"\t\"{array} Imag\""))
        .collect();
    format!(
        "\"4395A REV1.12\"\r\n\"DATE: Mar 3 2011\"\r\n\r\n\"CHANNEL: 1\"\r\n\"TITLE: 1 2\"\r\n\"MEASURE TYPE: {measure}\"\r\n\"FORMAT TYPE: {format}\"\r\n\
         \"NUMBER of POINTS: 2\"\r\n\"SWEEP TYPE: LIN FREQ\"\r\n\r\n\"Frequency\"{names}\r\n1.5E+5\t{}\r\n1.5E+6\t{}\r\n\r\n",
        rows[0], rows[1]
    )
}

#[test]
fn an_hp_trace_means_what_its_settings_say() {
    let trace = |measure, format, rows| channel(measure, format, &["Data Trace"], rows);
    let (magnitude, degrees) = (["5\t0", "12.5\t0"], ["53.130102354\t0", "0\t0"]);
    let gamma = ["-0.876106195\t0.141592920", "-0.6\t0"];
    assert_is_the_sample(
        trace("IMAG", "LOG Y-AXIS", magnitude) + &trace("IPH", "LIN Y-AXIS", degrees),
        "",
    );
    assert_is_the_sample(
        trace("R", "LIN Y-AXIS", ["3\t0", "12.5\t0"]) + &trace("X", "LIN Y-AXIS", ["4\t0", "0\t0"]),
        "",
    );
    assert_is_the_sample(trace("S11", "SMITH", gamma), "");
    let both = [
        "-0.876106195\t0.141592920\t-1.04\t0\t9\t9",
        "-0.6\t0\t-4.44\t0\t9\t9",
    ];
    assert_is_the_sample(
        channel(
            "S11",
            "LOG MAG",
            &["Data", "Data Trace", "Memory Trace"],
            both,
        )
        .repeat(2),
        "",
    );

    let radians = trace("|Z|", "LIN", magnitude) + &trace("IPH", "LIN", ["0.927295218\t0", "0\t0"]);
    let unconfirmed = channel("IMAG", "LIN", &["Data"], gamma);
    for (text, flag, settled) in [
        (radians, "--angle-unit", "angle_unit = 'rad'"),
        (unconfirmed, "--quantity", "quantity = 's11'"),
    ] {
        assert!(
            read(text.clone(), "")
                .unwrap_err()
                .to_string()
                .contains(flag)
        );
        assert_is_the_sample(text, settled);
    }
    let decibels = read(trace("S21", "LOG MAG", ["-20\t0", "-40\t0"]), "").unwrap();
    assert!(matches!(
        decibels.data,
        Data::Magnitude {
            quantity: Quantity::Transmission,
            ..
        }
    ));
    let cut = trace("S11", "SMITH", gamma).replace("POINTS: 2", "POINTS: 201");
    assert!(read(cut, "").unwrap_err().to_string().contains("cut short"));
    assert!(read(trace("S11", "SWR", magnitude), "").is_err());
}

/// A workbook whose sheets are given as rows of cells parted by `;`.
pub(in crate::formats) fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    workbook_with(sheets, &|xml| xml.into())
}

/// As [`workbook`], with the XML of each sheet passed through `edit`.
pub(in crate::formats) fn workbook_with(
    sheets: &[(&str, &str)],
    edit: &dyn Fn(String) -> Vec<u8>,
) -> Vec<u8> {
    const RELATION: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut part = |name: &str, xml: String| {
        zip.start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        let bytes = if name.contains("worksheets") {
            edit(xml)
        } else {
            xml.into()
        };
        zip.write_all(&bytes).unwrap();
    };
    let (mut listed, mut related) = (String::new(), String::new());
    for ((name, table), n) in sheets.iter().zip(1..) {
        listed += &format!("<sheet name=\"{name}\" sheetId=\"{n}\" r:id=\"r{n}\"/>");
        related += &format!(
            "<Relationship Id=\"r{n}\" Type=\"{RELATION}/worksheet\" Target=\"worksheets/{n}.xml\"/>"
        );
        let cell = |text: &str| match text.parse::<f64>() {
            Ok(_) => format!("<c><v>{text}</v></c>"),
            Err(_) => format!("<c t=\"inlineStr\"><is><t>{text}</t></is></c>"),
        };
        let rows: String = table
            .lines()
            .map(|row| {
                format!(
                    "<row>{}</row>",
                    row.split(';').map(cell).collect::<String>()
                )
            })
            .collect();
        part(
            &format!("xl/worksheets/{n}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        );
    }
    let root = format!(
        "<Relationship Id=\"r\" Type=\"{RELATION}/officeDocument\" Target=\"xl/workbook.xml\"/>"
    );
    part(
        "_rels/.rels",
        format!("<Relationships>{root}</Relationships>"),
    );
    part(
        "xl/workbook.xml",
        format!("<workbook xmlns:r=\"{RELATION}\"><sheets>{listed}</sheets></workbook>"),
    );
    part(
        "xl/_rels/workbook.xml.rels",
        format!("<Relationships>{related}</Relationships>"),
    );
    zip.finish().unwrap().into_inner()
}

#[test]
fn a_workbook_gives_its_only_table_or_asks_which() {
    let table = "Mesure\n\n;Fréquence (MHz);R (Ω);X (Ω)\n;0.15;3;4\n;1.5;12,5;0";
    assert_is_the_sample(workbook(&[("Notes", "Bench 2\n1;2"), ("Data", table)]), "");
    let two = workbook(&[("Off", &table.replace(";3;", ";9;")), ("On", table)]);
    assert!(
        read(two.clone(), "")
            .unwrap_err()
            .to_string()
            .contains("--sheet one of \"Off\", \"On\"")
    );
    assert_is_the_sample(two.clone(), "sheet = 'on'");
    assert_eq!(
        read(&two[..two.len() / 2], "").unwrap_err().kind(),
        ErrorKind::Malformed
    );
}

#[test]
fn a_workbook_that_swells_is_refused() {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file("xl/styles.xml", zip::write::SimpleFileOptions::default())
        .unwrap();
    zip.write_all(&b"<xf/>".repeat(500_000)).unwrap();
    let bytes = zip.finish().unwrap().into_inner();
    assert_eq!(read(bytes, "").unwrap_err().kind(), ErrorKind::TooLarge);
}
