//! The movement models, against what theory and their papers say of them.

mod common;

use common::{error, plan};
use manet_core::{Time, Vector};
use manet_scenario::{Plan, Track};

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.into_iter().collect();
    values.iter().sum::<f64>() / values.len() as f64
}

fn velocity(track: &Track, seconds: f64) -> Vector {
    let time = Time::from_secs_f64(seconds);
    track.legs().iter().rfind(|leg| leg.start <= time).unwrap().velocity
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() < tolerance, "{value}, not {expected}");
}

fn assert_unbroken_and_inside(plan: &Plan, [width, height]: [f64; 2]) {
    for legs in plan.tracks.iter().flat_map(|track| track.legs().windows(2)) {
        let to = legs[1].from;
        assert!((legs[0].position(legs[1].start) - to).length() < 1e-6);
        assert!((0.0..=width).contains(&to.x) && (0.0..=height).contains(&to.y), "{to:?}");
    }
}

/// In a square of side `a`, a leg's mean length is 0.5214 a. With speeds uniform from 1 to 20, it
/// takes ln(20) / 19 seconds a metre on average.
#[test]
fn steady_state_waypoint_is_from_the_start_as_plain_waypoint_is_in_the_end() {
    let scenario = |model, seconds| {
        plan(&format!(
            "duration_s = {seconds}\nnodes = {{ count = 8000, area_m = [200, 200] }}
             mobility = {{ model = '{model}', pause_s = 10 }}"
        ))
    };
    let (steady, plain) =
        (scenario("steady-state-random-waypoint", 40), scenario("random-waypoint", 400));
    assert_unbroken_and_inside(&steady, [200.0; 2]);

    let (leg_m, leg_s) = (0.5214 * 200.0, 0.5214 * 200.0 * 20f64.ln() / 19.0);
    let from_centre = |plan: &Plan, seconds| {
        let at = |track: &Track| track.position(Time::from_secs_f64(seconds));
        mean(plan.tracks.iter().map(|track| (at(track) - Vector::new(100.0, 100.0)).length()))
    };
    for seconds in [0.0, 4.0, 12.0, 39.0] {
        let speeds = || steady.tracks.iter().map(|track| velocity(track, seconds).length());
        assert_near(mean(speeds()), leg_m / (leg_s + 10.0), 0.2);
        assert_near(
            mean(speeds().map(|speed| f64::from(speed == 0.0))),
            10.0 / (leg_s + 10.0),
            0.02,
        );
        assert_near(from_centre(&steady, seconds), from_centre(&plain, 399.0), 1.5);
    }
    assert!(from_centre(&plain, 0.0) > from_centre(&plain, 399.0) + 5.0);
}

#[test]
fn gauss_markov_has_the_mean_deviations_and_memory_that_it_is_given() {
    let plan = plan(
        "duration_s = 10\nnodes = { count = 4000, area_m = [1e7, 1e7] }
         [mobility]\nmodel = 'gauss-markov'\nspeed_mps = 12\nspeed_deviation_mps = 2
         memory = 0.6\nstep_s = 2\ndirection_deviation_deg = 10",
    );
    for seconds in [0.0, 6.0] {
        let steps = || {
            plan.tracks
                .iter()
                .map(|track| (velocity(track, seconds), velocity(track, seconds + 2.0)))
        };
        let excess = |velocity: Vector| velocity.length() - 12.0;
        assert_near(mean(steps().map(|(now, _)| excess(now))), 0.0, 0.12);
        assert_near(mean(steps().map(|(now, _)| excess(now).powi(2))), 4.0, 0.35);
        assert_near(mean(steps().map(|(now, next)| excess(now) * excess(next))), 0.6 * 4.0, 0.3);
        let turn = |(a, b): (Vector, Vector)| {
            (a.x * b.y - a.y * b.x).atan2(a.x * b.x + a.y * b.y).to_degrees()
        };
        assert_near(mean(steps().map(|step| turn(step).powi(2))), 2.0 * 100.0 * (1.0 - 0.6), 7.0);
    }
}

#[test]
fn gauss_markov_is_reflected_at_the_edge_with_no_loss_of_speed() {
    for area in [[30.0, 7.0], [30.0, 0.0]] {
        let plan = plan(&format!(
            "nodes = {{ count = 20, area_m = {area:?} }}
             mobility = {{ model = 'gauss-markov', speed_mps = 25, memory = 1, speed_deviation_mps = 0 }}"
        ));
        assert_unbroken_and_inside(&plan, area);
        // A billiard ball's path is a straight line, folded.
        for track in &plan.tracks {
            let straight = track.legs()[0].position(plan.end).x.rem_euclid(60.0);
            assert_near(track.position(plan.end).x, straight.min(60.0 - straight), 1e-3);
        }
    }
}

#[test]
fn a_group_keeps_together_and_its_members_drift() {
    let plan = plan(
        "duration_s = 900\nnodes = { count = 14, area_m = [1000, 600] }
         [mobility]\nmodel = 'reference-point-group'\nspeed_mps = [5, 10]\npause_s = 3
         group_size = 4\ngroup_radius_m = 40\ndrift_mps = 0.5",
    );
    assert_unbroken_and_inside(&plan, [1000.0, 600.0]);
    let legs = plan.tracks.iter().flat_map(|track| track.legs());
    let fastest = legs.map(|leg| leg.velocity.length()).fold(0.0, f64::max);
    assert!((9.0..10.5 + 1e-6).contains(&fastest), "{fastest}");

    for (a, b) in (0..14).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let apart = |second: u32| {
            let time = Time::from_secs_f64(second.into());
            (plan.tracks[a].position(time) - plan.tracks[b].position(time)).length()
        };
        let most = (0..900).map(apart).fold(0.0, f64::max);
        assert_eq!(most <= 80.0, a / 4 == b / 4, "{a} and {b}: {most}");
        assert!((0..900).map(apart).any(|distance| distance < most - 10.0));
    }
}

#[test]
fn what_a_model_cannot_do_is_refused() {
    let cases = [
        ("model = 'steady-state-random-waypoint', speed_mps = [0, 5]", "must be at least 0.001"),
        (
            "model = 'steady-state-random-waypoint', connected = true",
            "applies only if the model is",
        ),
        ("model = 'gauss-markov', positions_m = [[0, 0], [-1, 0]]", "node 1 starts outside"),
        ("model = 'gauss-markov', step_s = 0.001", "past the limit of 5000000 waypoints"),
        ("memory = 0.5", "mobility.memory applies only if the model is gauss-markov"),
        ("model = 'static', file = 'nodes.csv'", "goes in positions_file"),
    ];
    for (keys, expected) in cases {
        let error = error(&format!("mobility = {{ {keys} }}"));
        assert!(error.contains(expected), "{keys}: {error}");
    }
}
