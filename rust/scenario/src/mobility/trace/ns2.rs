//! ns-2 movement files, as setdest, BonnMotion and SUMO write them.

use manet_core::{Time, Vector};

use super::{Budget, Level, NO_GAP, spend};
use crate::Track;
use crate::error::{Result, Warnings};
use crate::files::{Command, Document, Line, element};
use crate::limits::{MAX_NODES, MAX_SPEED_MPS};

const FORMS: &str = "`$node_(N) set X_ x` or `$ns_ at t \"$node_(N) setdest x y speed\"`";

#[derive(Clone, Copy, PartialEq)]
enum Move {
    SetX(f64),
    SetY(f64),
    HeadFor(Vector, f64),
}

/// What the file says of one node.
#[derive(Clone, Default)]
struct Script {
    x: Option<f64>,
    y: Option<f64>,
    /// Each with its time and line.
    moves: Vec<(Time, usize, Move)>,
}

pub(super) fn parse(document: &Document, warnings: &mut Warnings) -> Result<Vec<Track>> {
    let (mut budget, mut level) = (Budget::default(), Level::default());
    let mut scripts: Vec<Script> = Vec::new();
    // The first line that undoes another, which makes their order matter.
    let mut clash = None;
    for line in document.statements() {
        let command = Command::parse(&line)?;
        // setdest's hop counts are for ns-2's own statistics, and move nothing.
        if let ["$god_", "set-dist", _, _, _] | ["set", "god_", "God", "instance"] = command.words()
        {
            continue;
        }
        let (node, action) = action(&line, command.words(), &mut level)?;
        if scripts.len() <= node {
            scripts.resize(node + 1, Script::default());
        }
        let script = &mut scripts[node];
        let mut start = |place: &mut Option<f64>, value| {
            if place.replace(value).is_some_and(|earlier| earlier != value) {
                clash.get_or_insert(line.number);
            }
        };
        match (command.time.map(|time| line.time(time)).transpose()?, action) {
            (None, Some(Move::SetX(x))) => start(&mut script.x, x),
            (None, Some(Move::SetY(y))) => start(&mut script.y, y),
            (time, Some(action)) => {
                spend(&mut budget, &line)?;
                script.moves.push((time.unwrap_or_default(), line.number, action));
            }
            (_, None) => {}
        }
    }
    let mut tracks = Vec::new();
    for (node, mut script) in scripts.into_iter().enumerate() {
        if script.x.is_none() && script.y.is_none() && script.moves.is_empty() {
            return Err(document.error(format!("has no line for node {node}; {NO_GAP}")));
        }
        script.moves.sort_unstable_by_key(|&(time, line, _)| (time, line));
        clash = clash.or_else(|| script.clash());
        tracks.push(script.play().map_err(|axis| {
            let line = format!("$node_({node}) set {axis} 0");
            document.error(format!("node {node} has no starting {axis}; add a line like `{line}`"))
        })?);
    }
    let remark =
        "undoes an earlier line for the same node and time; the later one holds, as in ns-2";
    warnings.extend(clash.map(|line| document.error_at(line, remark)));
    Ok(tracks)
}

/// The node that a line speaks of, and its move in the plane.
fn action(line: &Line<'_>, words: &[&str], level: &mut Level) -> Result<(usize, Option<Move>)> {
    let node = words.first().and_then(|word| element(word, "node"));
    let node =
        line.count(node.ok_or_else(|| line.unexpected(FORMS))?, "a node", 0..=MAX_NODES - 1)?;
    let action = match words[1..] {
        ["set", "X_", x] => Some(Move::SetX(line.coordinate(x)?)),
        ["set", "Y_", y] => Some(Move::SetY(line.coordinate(y)?)),
        ["set", "Z_", z] => level.check(line, line.coordinate(z)?).map(|()| None)?,
        // BonnMotion may add a height, in a file that sets Z_ too.
        ["setdest", x, y, ref height @ .., speed] if height.len() <= level.0.iter().len() => {
            height.iter().try_for_each(|z| level.check(line, line.coordinate(z)?))?;
            let target = Vector::new(line.coordinate(x)?, line.coordinate(y)?);
            Some(Move::HeadFor(target, line.number(speed, "a speed", 0.0..=MAX_SPEED_MPS)?))
        }
        _ => return Err(line.unexpected(FORMS)),
    };
    Ok((node, action))
}

impl Script {
    /// The line of a move that cancels a journey in the instant when it starts.
    fn clash(&self) -> Option<usize> {
        let mut pairs = self.moves.iter().zip(self.moves.iter().skip(1));
        pairs.find_map(|(&(time, _, first), &(next_time, line, second))| {
            let sets_out = matches!(first, Move::HeadFor(_, speed) if speed > 0.0);
            (sets_out && time == next_time && first != second).then_some(line)
        })
    }

    /// The error is the coordinate that the node lacks.
    fn play(self) -> std::result::Result<Track, &'static str> {
        let mut track = Track::resting(Vector::new(self.x.ok_or("X_")?, self.y.ok_or("Y_")?));
        for (time, _, action) in self.moves {
            let here = track.position(time);
            match action {
                Move::SetX(x) => track.place(time, Vector::new(x, here.y)),
                Move::SetY(y) => track.place(time, Vector::new(here.x, y)),
                Move::HeadFor(target, speed) => drop(track.head_for(time, target, speed)),
            }
        }
        Ok(track)
    }
}
