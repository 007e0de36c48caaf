//! A file as people save it gives the same plan as a clean one.

mod common;

use std::io::Write;

use common::{assert_refused, movement, text, traffic, with_file};
use flate2::{Compression, write::GzEncoder};
use manet_core::{Time, Vector};
use manet_scenario::{Plan, Scenario, TEMPLATE};

type Reader = fn(Vec<u8>) -> Result<Plan, String>;

fn scenario(contents: Vec<u8>) -> Result<Plan, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, contents).unwrap();
    Scenario::open(file.path(), &[])
        .and_then(|scenario| scenario.plan(1))
        .map_err(|error| error.to_string())
}

fn activity(contents: Vec<u8>) -> Result<Plan, String> {
    let sumo = std::path::absolute("tests/data/sumo.tcl").unwrap();
    with_file(
        &format!("mobility = {{ file = '{}', activity_file = 'f' }}", sumo.display()),
        contents,
    )
}

/// The plan, apart from its warnings.
fn essence(plan: Result<Plan, String>) -> Result<String, String> {
    plan.map(|plan| format!("{:?}", (plan.tracks, plan.flows, plan.failures)))
}

fn ways_to_save(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let mut zipper = GzEncoder::new(Vec::new(), Compression::fast());
    zipper.write_all(marked.as_bytes()).unwrap();
    vec![
        ("UTF-16 LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16 BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("gzip", zipper.finish().unwrap()),
        ("BOM and CRLF", marked.into()),
        ("CR", text.replace('\n', "\r").into()),
        ("Latin-1", [b"# d\xe9plac\xe9 \xe0 20\xb0\n", text.as_bytes()].concat()),
        ("tabs", text.replace(' ', "\t").into()),
        ("blank lines", format!("\n{}", text.replace('\n', " \n\n")).into()),
        ("no last line end", text.trim_end().into()),
        (
            "exponents",
            text.replace(" 0.25\n", " 2.5E-01\n")
                .replace(".5,", ".5e0,")
                .replace(" 512\n", " 5.12e+2\n")
                .into(),
        ),
    ]
}

#[test]
fn every_format_reads_the_same_in_any_encoding_and_layout() {
    let samples: [(String, Reader); 8] = [
        (TEMPLATE.to_owned(), scenario),
        (text("setdest-1.tcl"), movement),
        ("0 0 0 10.25 100 0\n0 5 512\n".to_owned(), movement),
        (text("bonnmotion.csv"), movement),
        (text("positions.csv"), movement),
        (text("sumo-activity.tcl"), activity),
        (text("edited-cbr.tcl"), traffic),
        (text("flows.csv"), traffic),
    ];
    for (clean, read) in samples {
        let expected = essence(read(clean.clone().into())).unwrap();
        for (way, bytes) in ways_to_save(&clean) {
            assert_eq!(essence(read(bytes)).as_ref(), Ok(&expected), "{way}:\n{clean}");
        }
    }
}

#[test]
fn lines_may_come_in_any_order() {
    let samples: [(&str, usize, Reader); 6] = [
        ("setdest-1.tcl", 0, movement),
        ("sumo.tcl", 0, movement),
        ("sumo-activity.tcl", 0, activity),
        ("edited-cbr.tcl", 0, traffic),
        ("bonnmotion.csv", 1, movement),
        ("positions.csv", 1, movement),
    ];
    for (name, header, read) in samples {
        let clean = text(name);
        let mut lines: Vec<&str> = clean.lines().collect();
        lines[header..].reverse();
        let reversed = essence(read(lines.join("\n").into()));
        assert_eq!(reversed, Ok(essence(read(clean.into())).unwrap()), "{name}");
    }
}

#[test]
fn csv_reads_the_same_from_any_spreadsheet_and_tells_what_it_skips() {
    let cases = [
        ("x;y\n1250,5;-3", ""),
        ("x,y\n1250.5 m,-3m", ""),
        ("sep=;\nX (m);Y (m);;\n1.250,50;-3,0;;\n;;;", ""),
        ("Y\tX\n\u{2212}3\t1\u{a0}250,5", ""),
        ("\"x\", \"y\"\n\"1,250.5\", \"-3\"", ""),
        ("# x y z\n1.2505e+03 -3e0 0", ""),
        (
            "Survey of x and y,\n,\nx,y\n1250.5,-3",
            "f:1: is above the header, so it is skipped as a title",
        ),
        ("name,x,y\n\"mast, old\",1250.5,-3", "f:1: these columns are not read: `name`"),
        ("x,y\n1250.5,-3\n#7,7", "f:3: starts with #, so it is skipped, as are all such rows"),
    ];
    for (csv, warning) in cases {
        let plan = movement(csv).unwrap();
        let positions: Vec<_> =
            plan.tracks.iter().map(|track| track.position(Time::ZERO)).collect();
        assert_eq!(positions, [Vector::new(1250.5, -3.0)], "{csv}");
        assert_eq!(plan.warnings.concat(), warning, "{csv}");
    }
}

#[test]
fn other_numbers_settle_whether_a_mark_is_for_thousands() {
    let x = |csv| movement(csv).unwrap().tracks[0].position(Time::ZERO).x;
    assert_eq!([x("x;y\n1.250;0,5"), x("x;y\n1.250;0.5"), x("x,y\n1.250,0")], [1250.0, 1.25, 1.25]);
    assert_eq!(x("x,y\n\"1,250\",0.5"), 1250.0);
    for fixed in ["x;y\n1,250;0\n800,000;0", "x;y\n1.250;0\n800.000;0"] {
        assert_eq!(x(fixed), 1.25);
        assert!(
            movement(fixed).unwrap().warnings[0]
                .ends_with("is read as for decimals, not thousands")
        );
    }
    assert_refused(
        movement,
        &[
            (
                "x;y\n1.250;0\n800;0",
                "f:2: x is `1.250`, and the file does not show whether that mark is for decimals or \
                 thousands; write `1.2500` or `1250`",
            ),
            ("x,y\n800,0\n\"1,250\",0", "f:3: x is `1,250`, and the file does not show"),
            ("x;y\n0.5;0,5\n1,250;0", "f:3: x is `1,250`, and the file does not show"),
        ],
    );
}

#[test]
fn an_empty_scenario_file_gets_a_warning() {
    assert!(
        scenario(b"\n".into()).unwrap().warnings[0].ends_with("is empty, so the defaults apply")
    );
}
