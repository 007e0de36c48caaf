//! BonnMotion's own format: a line for each node, of `time x y` waypoints.

use manet_core::{Time, Vector};

use super::MAX_NODES;
use super::trace::Line;
use crate::Track;
use crate::error::Result;

pub(super) fn parse<'a>(lines: impl Iterator<Item = Line<'a>>) -> Result<Vec<Track>> {
    let track = |(node, line): (usize, Line<'_>)| match node {
        MAX_NODES.. => Err(line.error(format!("is past the limit of {MAX_NODES} nodes"))),
        _ => track(&line),
    };
    lines.enumerate().map(track).collect()
}

fn track(line: &Line<'_>) -> Result<Track> {
    let words: Vec<&str> = line.text.split_whitespace().collect();
    let ([first, rest @ ..], []) = words.as_chunks() else {
        let problem =
            format!("holds {} numbers, but each waypoint needs three: time x y", words.len());
        return Err(line.error(problem));
    };
    let waypoint = |[time, x, y]: &[&str; 3]| -> Result<(Time, Vector)> {
        Ok((line.time(time)?, Vector::new(line.coordinate(x)?, line.coordinate(y)?)))
    };
    let (mut since, mut from) = waypoint(first)?;
    let mut track = Track::resting(from);
    for words in rest {
        let (time, target) = waypoint(words)?;
        if time < since {
            return Err(line.error(format!("the time {} is before the one ahead of it", words[0])));
        }
        if time > since {
            track.head_for(since, target, (target - from).length() / (time - since).as_secs_f64());
        }
        track.place(time, target);
        (since, from) = (time, target);
    }
    Ok(track)
}
