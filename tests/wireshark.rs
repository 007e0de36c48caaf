//! Wireshark reads our captures. These need tshark and the ns-3 runner, so they run only when asked:
//! `MANET_NS3=$PWD/build/manet-ns3 cargo test --test wireshark -- --ignored`.

mod program;

use std::collections::BTreeSet;
use std::process::Command;

use manet_protocols::REGISTRY;
use program::{Desk, ended};
use serde_json::Value;

const FAST: &str = "small.toml --set mobility.speed_mps=[15,20] --set energy.initial_j=40";

/// Runs a protocol, and returns its outcome and, for each frame, the `fields` as tshark reads them.
fn capture(arguments: &str, fields: &[&str]) -> (Value, Vec<Vec<String>>) {
    let desk = Desk::new();
    let outcome = desk.ok(&format!("run {FAST} {arguments} --pcap run.pcap --json"));
    let mut tshark = Command::new("tshark");
    tshark.args([
        "-n",
        "-X",
        concat!("lua_script:", env!("CARGO_MANIFEST_DIR"), "/wireshark/manet.lua"),
    ]);
    tshark.args(["-T", "fields", "-r"]).arg(desk.path("run.pcap"));
    let (text, _) = ended(tshark.args(fields.iter().flat_map(|field| ["-e", field])), 0);
    let frames = text.lines().map(|line| line.split('\t').map(str::to_owned).collect());
    (serde_json::from_str(&outcome).unwrap(), frames.collect())
}

fn values(frames: &[Vec<String>], column: usize) -> BTreeSet<&str> {
    frames
        .iter()
        .flat_map(|frame| frame[column].split(','))
        .filter(|value| !value.is_empty())
        .collect()
}

#[test]
#[ignore = "needs tshark and ns-3"]
fn no_frame_is_malformed_and_each_papers_additions_are_named() {
    for name in REGISTRY.iter().map(|definition| definition.name) {
        let (base, additions): (_, &[&str]) = match name {
            "mpsr" => ("dsr", &["MPSR powers"]),
            "ndmlnr" => ("dsr", &["NDMLNR path quality", "NDMLNR NODEOFF"]),
            "sdmr" => ("olsr", &["SDMR TREQ", "SDMR TREP"]),
            "mtpr" | "mmbcr" | "cmmbcr" | "mdr" => ("dsr", &["Path energy"]),
            "lamp" => ("dsr", &["LAMP burdens", "Short source route"]),
            "olsr" => ("olsr", &[]),
            "dsdv" => ("udp", &["DSDV update"]),
            "gpsr" => ("udp", &["GPSR beacon", "GPSR greedy"]),
            "dabr" => ("aodv", &["DABR AREQ", "DABR AREP"]),
            "aomdv" | "aodvm" => ("aodv", &["Last hop"]),
            "mp-aodv" | "nmn-aodv" => ("aodv", &["Backup flag"]),
            _ if name.starts_with("aodv") => ("aodv", &[]),
            _ => ("dsr", &[]),
        };
        for host in ["sim", "ns3"] {
            let fields = [
                "_ws.malformed",
                "_ws.lua.error",
                "manet.bad_length",
                "frame.protocols",
                "manet.item",
            ];
            let (outcome, frames) =
                capture(&format!("--protocol {name} --backend {host}"), &fields);
            assert_eq!(outcome["frames"], frames.len(), "{name} in {host}");
            for (frame, cells) in frames.iter().enumerate() {
                assert_eq!(cells[..3].concat(), "", "{name} in {host}, frame {}", frame + 1);
            }
            assert!(
                values(&frames, 3).iter().any(|layers| layers.contains(base)),
                "{name} in {host}"
            );
            let items = values(&frames, 4);
            assert!(
                additions.iter().all(|item| items.contains(item)),
                "{name} in {host}: {items:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs tshark"]
fn the_fields_hold_what_the_scenario_says() {
    let targets = |outcome: &Value| -> Vec<String> {
        let flows = outcome["flows"].as_array().unwrap().iter();
        flows.map(|flow| format!("10.0.0.{}", flow["to"].as_u64().unwrap() + 1)).collect()
    };
    for (protocol, field) in [
        ("dsr", "dsr.option.rreq.targetaddress"),
        ("aodv", "aodv.dest_ip"),
        ("sdmr", "manet.destination"),
        ("dabr", "manet.terminus"),
        ("olsr", "olsr.neighbor_addr"),
        ("dsdv", "manet.destination"),
    ] {
        let (outcome, frames) = capture(&format!("--protocol {protocol}"), &[field]);
        let read = values(&frames, 0);
        assert!(
            targets(&outcome).iter().any(|target| read.contains(&**target)),
            "{protocol}: {read:?}"
        );
        assert!(read.iter().all(|address| address.starts_with("10.0.0.")), "{protocol}: {read:?}");
    }
    let (_, frames) = capture("--protocol mpsr", &["manet.capacity"]);
    assert!(values(&frames, 0).contains("40"));
    let (_, frames) = capture(
        "--protocol aodv-optimal --set protocol.aodv-optimal.mapping=global",
        &["manet.started"],
    );
    assert!(
        values(&frames, 0).iter().map(|ns| ns.parse::<f64>().unwrap()).fold(0.0, f64::max) < 30e9
    );
    assert!(!values(&frames, 0).is_empty());
}
