//! ns-2 movement files, as setdest, BonnMotion and SUMO write them.

use manet_core::{Time, Vector};

use super::trace::Line;
use super::{MAX_NODES, MAX_SPEED_MPS};
use crate::Track;
use crate::error::{Error, Result};

#[derive(Clone, Copy)]
enum Command {
    SetX(f64),
    SetY(f64),
    HeadFor(Vector, f64),
}

#[derive(Clone, Default)]
struct Script {
    x: Option<f64>,
    y: Option<f64>,
    timed: Vec<(Time, Command)>,
}

pub(super) fn parse<'a>(file: &str, lines: impl Iterator<Item = Line<'a>>) -> Result<Vec<Track>> {
    let mut scripts: Vec<Script> = Vec::new();
    for line in lines {
        let separator = |character: char| character.is_whitespace() || "\";".contains(character);
        let words: Vec<&str> = line.text.split(separator).filter(|word| !word.is_empty()).collect();
        let (time, words) = match &words[..] {
            ["$ns_", "at", time, rest @ ..] => (Some(line.time(time)?), rest),
            all => (None, all),
        };
        // setdest's hop counts are for ns-2's own statistics, and move nothing.
        if matches!(words, ["$god_", ..] | ["set", "god_", ..]) {
            continue;
        }
        let (node, command) = command(&line, words)?;
        if scripts.len() <= node {
            scripts.resize(node + 1, Script::default());
        }
        let script = &mut scripts[node];
        match (time, command) {
            (None, Some(Command::SetX(x))) => script.x = Some(x),
            (None, Some(Command::SetY(y))) => script.y = Some(y),
            (time, Some(command)) => script.timed.push((time.unwrap_or_default(), command)),
            (_, None) => {}
        }
    }
    let track = |(node, script): (usize, Script)| {
        script.play().map_err(|axis| {
            let line = format!("$node_({node}) set {axis} 0");
            Error::new(
                file,
                format!("node {node} has no starting {axis}; add a line like `{line}`"),
            )
        })
    };
    scripts.into_iter().enumerate().map(track).collect()
}

fn command(line: &Line<'_>, words: &[&str]) -> Result<(usize, Option<Command>)> {
    let unknown = || {
        line.error(format!(
            "expected `$node_(N) set X_ x` or `$ns_ at t \"$node_(N) setdest x y speed\"`, \
             but found `{:.60}`",
            line.text
        ))
    };
    let (node, rest) = words.split_first().ok_or_else(unknown)?;
    let node = node.strip_prefix("$node_(").and_then(|node| node.strip_suffix(')'));
    let node: usize = node.and_then(|node| node.parse().ok()).ok_or_else(unknown)?;
    if node >= MAX_NODES {
        return Err(line.error(format!("node {node} is past the limit of {MAX_NODES} nodes")));
    }
    let command = match rest {
        ["set", "X_", x] => Some(Command::SetX(line.coordinate(x)?)),
        ["set", "Y_", y] => Some(Command::SetY(line.coordinate(y)?)),
        ["set", "Z_", z] if line.coordinate(z)? == 0.0 => None,
        ["set", "Z_", z] => {
            return Err(line.error(format!("Z_ is {z}, but must be 0: the field is flat")));
        }
        ["setdest", x, y, speed] => {
            let target = Vector::new(line.coordinate(x)?, line.coordinate(y)?);
            Some(Command::HeadFor(target, line.number(speed, "a speed", 0.0..=MAX_SPEED_MPS)?))
        }
        _ => return Err(unknown()),
    };
    Ok((node, command))
}

impl Script {
    /// The error is the coordinate that the node lacks.
    fn play(mut self) -> std::result::Result<Track, &'static str> {
        let mut track = Track::resting(Vector::new(self.x.ok_or("X_")?, self.y.ok_or("Y_")?));
        self.timed.sort_by_key(|(time, _)| *time);
        for (time, command) in self.timed {
            let here = track.position(time);
            match command {
                Command::SetX(x) => track.place(time, Vector::new(x, here.y)),
                Command::SetY(y) => track.place(time, Vector::new(here.x, y)),
                Command::HeadFor(target, speed) => drop(track.head_for(time, target, speed)),
            }
        }
        Ok(track)
    }
}
