//! Blocks, settings, circuit models and simulators' results.

use mainsbench::formats::{self, Data, Document, Error, ReadOptions};
use mainsbench::rf::Complex;

const Z: Complex = Complex::new(30.0, -40.0);

/// `options` are the keys of a load's `read` table.
fn read(text: &str, options: &str) -> Result<Document, Error> {
    let options: ReadOptions = toml::from_str(options).unwrap();
    formats::parse(text.into(), "file", &options)
}

/// The file has two points, and the first is 30 - 40j ohm at 1 MHz.
#[track_caller]
fn assert_is_z(text: &str, options: &str) -> Document {
    let document = read(text, options).unwrap_or_else(|error| panic!("{error}\n{text}"));
    let z = document.impedance().unwrap();
    assert_eq!((z.grid().points(), z.grid().hz()[0]), (2, 1e6), "{text}");
    assert!(
        (z.values()[0] - Z).norm() < 1e-4,
        "{} from\n{text}",
        z.values()[0]
    );
    document
}

#[test]
fn settings_above_a_table_may_hold_numbers() {
    let table = "Frequency (MHz),R,X\n1,30,-40\n2,30,-20\n";
    let long: String = (0..300).map(|i| format!("{i},0.1,0.2\n")).collect();
    for above in [
        "Start Frequency,1000\nStop Frequency,2000\nLevel,0.5,1\n",
        "Sweep,Frequency\nPoints,201\nAverages,4\n",
        "Start frequency,Stop frequency\n1000,2000\n",
        "Marker,Frequency\n1,1500\n\n",
        &format!("Time,Bias,Current\n{long}"),
    ] {
        assert!(
            assert_is_z(&format!("{above}{table}"), "").notes.is_empty(),
            "{above}"
        );
    }
    let told = "columns = ['f', 're', 'im']\nquantity = 'z'\nfrequency_unit = 'MHz'";
    assert_is_z("0,2,0,1,0.1\nBench\n1,30,-40\n2,30,-20\n", told);
    assert_is_z("Span,1,2\n1,30,-40\n2,30,-20\n", told);
}

#[test]
fn the_headers_of_other_programs_are_understood() {
    for text in [
        "\"  Freq (MHz)   Ampl   Bias   Z'(a)   Z''(b)\"\n1,0,0,30,-40\n2,0,0,30,-20\n",
        "Segment #,Point #,E(V),I(A),Time(s),Status,Frequency(MHz),Z Real,Z Imag,0\n0,0,0,0,0,0,1,30,-40\n0,1,0,0,0,0,2,30,-20\n",
        "freq/MHz\tRe(Y)/Ohm-1\tIm(Y)/Ohm-1\n1\t0.012\t0.016\n2\t1\t1\n",
        "Time (s),Frequency (MHz),Zre,Zim\n1,0,0,0\n2,0,0,0\n3,1,30,-40\n4,2,30,-20\n",
        "#\"Frequency / MHz\"\t\"S1,1 (Pass=2) [Real Part]\"\t\"S1,1 (Pass=2) [Imaginary Part]\"\n#-----\n1\t0\t-0.5\n2\t0\t0\n",
        "\"Freq [MHz]\",\"mag(S(in,in)) []\",\"ang_deg(S(in,in)) [deg]\"\n1,0.5,-90\n2,0.5,0\n",
        "! S-PARAMETER,S11,S21\nPNT,TR1.FREQ.MHZ,TR1.REAL,TR1.IMAG,TR2.FREQ.MHZ,TR2.LOGMAG.dB\n1,1,0,-0.5,1,-3\n2,2,0,0,2,-3\n",
        "Frequency (MHz),Trace 1: Z: Real,Trace 1: Z: Imaginary,Trace 2: Z: Real,Trace 2: Z: Imaginary\n1,30,-40,30,-40\n2,1,1,1,1\n",
        "Frequency (MHz),Returnloss (dB),Returnphase (°)\n1,-6.0205999,-90\n2,-3,0\n",
        "f (MHz),|Z|,f (MHz),Z phase (deg)\n1,50,1,-53.130102\n2,1,2,0\n",
        "Z0 = 75\nf (MHz),S11 re,S11 im\n1,-0.247524752,-0.475247525\n2,0,0\n",
    ] {
        assert_is_z(text, "");
    }
    let apart = read("f (MHz),|Z|,f (MHz),Z phase (deg)\n1,50,1,0\n2,1,3,0\n", "");
    assert_eq!(apart.unwrap_err().line(), Some(3));
}

#[test]
fn blocks_steps_and_traces_are_chosen_by_number() {
    let (other, wanted) = ("1,7,7\n2,7,7\n", "1,30,-40\n2,30,-20\n");
    let citi = "CITIFILE A.01.00\nVAR C MAG 2\nVAR freq MAG 2\nDATA S[1,1] DBANGLE\nDATA PortZ[1] DBANGLE\n\
        VAR_LIST_BEGIN\n1e-9\n2e-9\nVAR_LIST_END\nVAR_LIST_BEGIN\n1e6\n2e6\nVAR_LIST_END\n\
        BEGIN\n-1,0\n-1,0\n-6.0205999,-90\n-1,0\nEND\nBEGIN\n33.9794,0\n33.9794,0\n33.9794,0\n33.9794,0\nEND\n";
    for text in [
        format!("f (MHz),R,X\n{other}f (MHz),R,X\n{wanted}"),
        format!("f (MHz),G,B\n{other}\nState,on\nPoints,2\nf (MHz),R,X\n{wanted}"),
        format!("f (MHz),R,X\n{other}{wanted}{other}"),
        "Freq.\tV(a)/I(R1)\nStep Information: R=1\n1e6\t7,7\n2e6\t7,7\nStep Information: R=2\n1e6\t30,-40\n2e6\t1,1\n".into(),
        citi.into(),
    ] {
        assert_is_z(&text, "block = 2");
        let first = read(&text, "").unwrap();
        assert!(first.notes[0].contains("--block"), "{text}");
        assert!((first.impedance().unwrap().values()[0] - Z).norm() > 1.0);
        assert!(read(&text, "block = 4").is_err());
    }
    let side_by_side = "Freq [MHz],re(Z) - L='1mm',re(Z) - L='2mm',im(Z) - L='1mm',im(Z) - L='2mm'\n1,7,30,7,-40\n2,7,1,7,1\n";
    assert_is_z(side_by_side, "block = 2");
    let question = read(side_by_side, "").unwrap_err().to_string();
    assert!(
        question.contains("--columns f,skip,re,skip,im for"),
        "{question}"
    );
    assert!(
        read(&citi[..citi.len() - 14], "")
            .unwrap_err()
            .to_string()
            .contains("cut short")
    );
    // A header on each page is one table.
    assert_is_z("f (MHz),R,X\n1,30,-40\nf (MHz),R,X\n2,30,-20\n", "");
}

#[test]
fn a_level_is_joined_only_to_its_own_phase() {
    let block = |name: &str, format: &str, rows: &str| {
        format!("Meas Type,{name}\nFormat,{format}\nFrequency,Formatted Data\n{rows}")
    };
    let level = block("S11", "Lin Mag", "1e6,0.5\n2e6,1\n");
    let phase = |name, last| block(name, "Phase", &format!("1e6,-90\n{last},0\n"));
    assert_is_z(
        &format!("{level}{}{}", phase("S21", "2e6"), phase("S11", "2e6")),
        "",
    );
    for other in [phase("S21", "2e6"), phase("S11", "3e6")] {
        let alone = read(&format!("{level}{other}"), "").unwrap();
        assert!(matches!(alone.data, Data::Magnitude { .. }));
    }
}

#[test]
fn ngspice_prints_and_writes_the_same_channel() {
    let h = Complex::from_polar(0.1, -0.5);
    let page = |names: &str, rows: &str| {
        format!("  AC Analysis\n-----\nIndex   frequency   {names}\n-----\n{rows}\x0c\n")
    };
    let (re, im) = (h.re, h.im);
    for text in [
        page("v(out)", &format!("0\t1e6\t{re},\t{im}\t\n")) + &page("v(out)", "1\t2e6\t1,\t0\t\n"),
        page("vdb(out) vp(in)", "0\t1e6\t-20\t1\n1\t2e6\t0\t1\n")
            + &page("vp(out)", "0\t1e6\t-0.5\n1\t2e6\t0\n"),
        format!(" frequency  v(out)  v(out)\n 1e6 {re} {im}\n 2e6 1 0\n"),
        format!(
            "Title: x\nPlotname: AC Analysis\nVariables:\n\t0\tfrequency\tfrequency\n\t1\tv(out)\tvoltage\nValues:\n 0\t1e6,0\n\t{re},{im}\n\n 1\t2e6,0\n\t1,0\n"
        ),
    ] {
        let document = read(&text, "").unwrap_or_else(|error| panic!("{error}\n{text}"));
        let found = document.transfer().unwrap();
        assert!(
            found.grid().points() == 2 && (found.values()[0] - h).norm() < 1e-12,
            "{text}"
        );
        assert!(document.simulated && document.notes[0].contains("source of 1 V"));
    }
}

#[test]
fn the_user_overrules_what_was_inferred_and_is_warned() {
    let text = "f (MHz),S21 re,S21 im\n1,0,-0.5\n2,0,0\n";
    assert!(assert_is_z(text, "quantity = 'reflection'").notes[0].contains("suggest transmission"));
    let text = "f (MHz),R,X\n1,30,40\n2,1,1\n";
    assert!(assert_is_z(text, "columns = ['f', 're', '-im']").notes[0].contains("another meaning"));
}

#[test]
fn zeros_stay_unmeasured_in_any_notation_and_reference() {
    for text in [
        "# MHz S RI R 75\n1 -0.247524752 -0.475247525 0.1 0 0 0 0 0\n2 0.1 0 0.1 0 0 0 0 0\n",
        "# MHz S DB R 50\n1 -6.0205999 -90 -20 0 0 0 0 0\n2 -3 0 -20 0 0 0 0 0\n",
        "# MHz S DB R 50\n1 -6.0205999 -90 -20 0 -200 0 -200 0\n2 -3 0 -20 0 -200 0 -200 0\n",
        "f (MHz),S11 re,S11 im,S21 re,S21 im,S12 re,S12 im,S22 re,S22 im\n1,0,-0.5,0.1,0,0,0,0,0\n2,0,0,0.1,0,0,0,0,0\n",
    ] {
        assert_is_z(text, "ports = [1]");
        assert!(
            read(text, "").unwrap().reading.contains("without S12, S22"),
            "{text}"
        );
        let reversed = read(text, "ports = [2, 1]").unwrap();
        for error in [
            read(text, "ports = [2]").err(),
            reversed.transfer().err(),
            reversed.reflection().err(),
        ] {
            assert!(
                error.unwrap().to_string().contains("not measured"),
                "{text}"
            );
        }
    }
    let matched = read(
        "# MHz S RI R 75\n1 0 0 0 1 0 1 0 0\n2 0 0 0 1 0 1 0 0\n",
        "",
    )
    .unwrap();
    // A quarter wave of 75 ohm turns 50 ohm into 112.5.
    let z = matched.reflection().unwrap().to_impedance();
    assert!((z.values()[0] - 112.5).norm() < 1e-9);
    assert_eq!(matched.reference_ohms(), Some(75.0));
}
