//! How the cost of a run follows its size, its length, the cores and the protocol.

use manet_metrics::Outcome;

use crate::field::Field;
use crate::measure::{self, Cost};
use crate::{Bench, Result, heading};

pub(crate) fn size(bench: &Bench) -> Result<()> {
    heading(
        "One density: 100 flows between ends at most 2 km apart, 60 s",
        &["protocol", "nodes", "CPU, s", "peak, MiB", "delivery", "frames", "µs a frame"],
    );
    for protocol in ["aodv", "dsr", "gpsr"] {
        for nodes in [1000, 100_000] {
            let (cost, outcome) =
                measure::run(bench, 1, &Field::large(nodes).write(bench)?, protocol)?;
            let (Cost { cpu_s, peak_mib, .. }, each) = (cost, frame_us(cost, &outcome));
            let (delivery, frames) = (outcome.delivery_ratio.unwrap_or(0.0), outcome.frames);
            println!(
                "| {protocol} | {nodes} | {cpu_s:.1} | {peak_mib:.0} | {delivery:.3} | {frames} | {each:.1} |"
            );
        }
    }
    Ok(())
}

pub(crate) fn length(bench: &Bench) -> Result<()> {
    heading("50 nodes, for longer", &["protocol", "simulated, s", "CPU, s", "peak, MiB"]);
    for protocol in ["aodv", "dsr"] {
        for duration_s in [200, 2000] {
            let scenario = Field { duration_s, ..Field::STRIP }.write(bench)?;
            let (Cost { cpu_s, peak_mib, .. }, _) = measure::run(bench, 1, &scenario, protocol)?;
            println!("| {protocol} | {duration_s} | {cpu_s:.3} | {peak_mib:.1} |");
        }
    }
    Ok(())
}

pub(crate) fn cores(bench: &Bench) -> Result<()> {
    heading("`manet compare`: AODV and DSR, 40 seeds", &["jobs", "wall, s", "CPU, s", "speed-up"]);
    let scenario = Field::STRIP.write(bench)?;
    let mut runs = [("1", Vec::new()), ("2", Vec::new())];
    for _ in 0..bench.repeats {
        for (jobs, costs) in &mut runs {
            // In a folder that it has used, a campaign would resume and run nothing.
            let scratch = tempfile::tempdir()?;
            let out = scratch.path().join("campaign").display().to_string();
            let options =
                ["--protocols", "aodv,dsr", "--seeds", "40", "--jobs", jobs, "--out", &out];
            costs.push(measure::once(&measure::manet("compare", &scenario, &options)?)?.0);
        }
    }
    let mut alone_s = None;
    for (jobs, mut costs) in runs {
        costs.sort_by(|a, b| a.wall_s.total_cmp(&b.wall_s));
        let Cost { wall_s, cpu_s, .. } = costs[0];
        let gain = *alone_s.get_or_insert(wall_s) / wall_s;
        println!("| {jobs} | {wall_s:.2} | {cpu_s:.2} | {gain:.2} |");
    }
    Ok(())
}

pub(crate) fn protocols(bench: &Bench) -> Result<()> {
    // Short runs need more repeats.
    for (field, times) in [(Field::STRIP, 3), (Field::WIDE, 1), (Field::CROWDED, 1)] {
        each_protocol(bench, field.with_batteries(), times * bench.repeats)?;
        println!();
    }
    Ok(())
}

fn each_protocol(bench: &Bench, field: Field, repeats: u32) -> Result<()> {
    heading(
        &format!("Each protocol: {field}, seed {}", bench.seed),
        &["protocol", "CPU, s", "delivery", "frames", "µs a frame", "over AODV"],
    );
    let scenario = field.write(bench)?;
    let others = manet_protocols::REGISTRY.iter().map(|protocol| protocol.name);
    let names: Vec<_> = ["aodv"].into_iter().chain(others.filter(|name| *name != "aodv")).collect();
    let lines = names.iter().map(|name| measure::run_line(bench, &scenario, name));
    let runs = measure::least(repeats, &lines.collect::<Result<Vec<_>>>()?)?;
    let mut aodv_us = None;
    for (name, (cost, text)) in names.into_iter().zip(runs) {
        let outcome: Outcome = serde_json::from_str(&text)?;
        let (delivery, frames) = (outcome.delivery_ratio.unwrap_or(0.0), outcome.frames);
        let (cpu_s, each) = (cost.cpu_s, frame_us(cost, &outcome));
        let ratio = each / *aodv_us.get_or_insert(each);
        println!("| {name} | {cpu_s:.3} | {delivery:.3} | {frames} | {each:.2} | {ratio:.2} |");
    }
    Ok(())
}

pub(crate) fn radios(bench: &Bench) -> Result<()> {
    const LOG_DISTANCE: &str = "radio.propagation=log-distance";
    const RADIOS: [(&str, &[&str]); 7] = [
        ("the default", &[]),
        ("log-distance", &[LOG_DISTANCE]),
        ("Rayleigh fading", &["radio.fading=rayleigh"]),
        (
            "log-distance, shadowing of 4 dB and Nakagami fading",
            &[LOG_DISTANCE, "radio.shadowing_db=4", "radio.fading=nakagami"],
        ),
        ("802.11g with errors from the SINR", &["radio.standard=802.11g", "radio.errors=snr"]),
        ("ns-2's receiver", &["radio.receiver=ns-2"]),
        ("sleep", &["energy.overhearing=header"]),
    ];
    for field in [Field::STRIP, Field::WIDE] {
        heading(
            &format!("AODV under each radio: {field}, seed {}", bench.seed),
            &["radio", "frames", "µs a frame", "over the default"],
        );
        let plain = measure::run_line(bench, &field.write(bench)?, "aodv")?;
        let lines = RADIOS.map(|(_, keys)| {
            plain
                .iter()
                .cloned()
                .chain(keys.iter().map(|key| format!("--set={key}").into()))
                .collect()
        });
        let mut default_us = None;
        for ((name, _), (cost, text)) in RADIOS.iter().zip(measure::least(bench.repeats, &lines)?) {
            let outcome: Outcome = serde_json::from_str(&text)?;
            let each = frame_us(cost, &outcome);
            let ratio = each / *default_us.get_or_insert(each);
            println!("| {name} | {} | {each:.2} | {ratio:.2} |", outcome.frames);
        }
    }
    Ok(())
}

fn frame_us(cost: Cost, outcome: &Outcome) -> f64 {
    1e6 * cost.cpu_s / outcome.frames as f64
}
