//! The `[nodes]` and `[mobility]` tables.

mod bonnmotion;
mod ns2;
mod placement;
mod trace;
mod waypoint;

use std::path::Path;

use manet_core::{Duration, Time, Vector};

use crate::Track;
use crate::error::Result;
use crate::grid::FINEST_M;
use crate::section::{Field, MAX_METRES, MAX_SECONDS, Section};
use crate::tree::Origin;
use placement::Placement;
use waypoint::RandomWaypoint;

const MAX_NODES: usize = 100_000;
const MAX_SPEED_MPS: f64 = 1e5;

#[derive(Clone, Copy, PartialEq)]
enum Model {
    Static,
    RandomWaypoint,
    Trace,
}

const MODELS: [(&str, Model); 3] = [
    ("static", Model::Static),
    ("random-waypoint", Model::RandomWaypoint),
    ("trace", Model::Trace),
];

/// Each key of `[mobility]`, and the models that read it.
const KEYS: [(&str, &[Model]); 7] = [
    ("model", &[Model::Static, Model::RandomWaypoint, Model::Trace]),
    ("positions_m", &[Model::Static, Model::RandomWaypoint]),
    ("min_spacing_m", &[Model::Static, Model::RandomWaypoint]),
    ("connected", &[Model::Static, Model::RandomWaypoint]),
    ("speed_mps", &[Model::RandomWaypoint]),
    ("pause_s", &[Model::RandomWaypoint]),
    ("file", &[Model::Trace]),
];

pub(crate) fn read(
    top: &Section<'_>,
    folder: &Path,
    end: Time,
    range_m: f64,
    seed: u64,
) -> Result<Vec<Track>> {
    let nodes = top.section("nodes", &["count", "area_m"])?;
    let table = top.section("mobility", &KEYS.map(|(key, _)| key))?;
    let count = nodes.optional("count", |field| field.count(1..=MAX_NODES))?;
    let [width, height] = nodes
        .or("area_m", [1500.0, 300.0], |field| field.pair(|side| side.number(0.0..=MAX_METRES)))?;
    let area = Vector::new(width, height);

    let model = model(&table)?;
    let mut tracks = if model == Model::Trace {
        trace::read(&folder.join(table.require("file")?.text()?))?
    } else {
        let positions = starting_positions(&table, count.unwrap_or(50), area, range_m, seed)?;
        positions.into_iter().map(Track::resting).collect()
    };
    if count.is_some_and(|count| count != tracks.len()) {
        let source = if model == Model::Trace { "mobility.file" } else { "mobility.positions_m" };
        let problem = format!("must be left out or be {}, as {source} has it", tracks.len());
        return Err(nodes.error("count", problem));
    }
    if model == Model::RandomWaypoint {
        let movement = RandomWaypoint {
            area,
            speed_mps: table.or("speed_mps", [1.0, 20.0], speeds)?,
            pause: Duration::from_secs_f64(table.number("pause_s", 0.0, 0.0..=MAX_SECONDS)?),
        };
        movement
            .extend(&mut tracks, end, seed)
            .map_err(|problem| table.error("speed_mps", problem))?;
    }
    tracks.iter_mut().for_each(|track| track.cut(end));
    Ok(tracks)
}

/// The model named, or else the one that the keys imply.
fn model(table: &Section<'_>) -> Result<Model> {
    let fits =
        |model| KEYS.iter().all(|(key, users)| table.get(key).is_none() || users.contains(&model));
    let named = table.get("model");
    let model = match &named {
        Some(field) => field.choice(&MODELS)?,
        None if table.get("file").is_some() => Model::Trace,
        None if table.get("positions_m").is_some() && fits(Model::Static) => Model::Static,
        None => Model::RandomWaypoint,
    };
    let ignored = left_behind(table);
    for (key, users) in KEYS.iter().filter(|(_, users)| !users.contains(&model)) {
        if let Some(field) = table.get(key).filter(|_| !ignored.contains(key)) {
            let names = MODELS.iter().filter(|(_, model)| users.contains(model));
            let names: Vec<&str> = names.map(|(name, _)| *name).collect();
            return Err(field.error(format!("applies only if the model is {}", names.join(" or "))));
        }
    }
    Ok(model)
}

/// The file's keys that `--set mobility.model=...` has put out of use.
pub(crate) fn left_behind(table: &Section<'_>) -> Vec<&'static str> {
    let overridden = |field: &Field<'_>| matches!(field.origin(), Origin::Override);
    let Some(Ok(model)) = table.get("model").filter(overridden).map(|field| field.choice(&MODELS))
    else {
        return Vec::new();
    };
    let unused = KEYS.iter().filter(|(_, users)| !users.contains(&model)).map(|(key, _)| *key);
    unused.filter(|key| table.get(key).is_some_and(|field| !overridden(&field))).collect()
}

fn starting_positions(
    table: &Section<'_>,
    count: usize,
    area: Vector,
    range_m: f64,
    seed: u64,
) -> Result<Vec<Vector>> {
    let spacing_m = table.or("min_spacing_m", 0.0, |field| {
        field.number(0.0..=0.0).or_else(|_| field.number(FINEST_M..=MAX_METRES))
    })?;
    let connected = table.or("connected", false, Field::flag)?;
    let constraint = if connected { "connected" } else { "min_spacing_m" };
    let Some(field) = table.get("positions_m") else {
        let placement = Placement { count, area, spacing_m, range_m: connected.then_some(range_m) };
        return placement.draw(seed).map_err(|(key, problem)| table.error(key, problem));
    };
    if connected || spacing_m > 0.0 {
        return Err(table.error(constraint, "applies only to random positions, not to positions_m"));
    }
    let positions = field.list()?;
    if !(1..=MAX_NODES).contains(&positions.len()) {
        return Err(field.must_be(format!("a list of 1 to {MAX_NODES} positions")));
    }
    positions.iter().map(Field::position).collect()
}

/// One speed, or the least and the greatest.
fn speeds(field: &Field<'_>) -> Result<[f64; 2]> {
    field.bounds(|speed| speed.number(0.0..=MAX_SPEED_MPS))
}
