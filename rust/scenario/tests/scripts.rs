//! ns-2 files as people write them: whole scripts, other names, switches and other settings.

mod common;

use common::{
    assert_refused, assert_warned, both, movement, outages, place, text, traffic, with_file,
};
use manet_core::Duration;
use manet_scenario::{Plan, Spacing};

const PAIR: &str =
    "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$node_(1) set X_ 90\n$node_(1) set Y_ 0\n";

fn whole(script: String) -> Result<Plan, String> {
    with_file("duration_s = 30\nmobility.file = 'f'\ntraffic.file = 'f'", script)
}

/// The whole script, with `lines` from line 2 on.
fn whole_with(lines: String) -> Result<Plan, String> {
    whole(text("whole-script.tcl").replacen('\n', &format!("\n{lines}\n"), 1))
}

/// A source that sends from 1 s to 11 s, with `settings` on line 9.
fn source(from: &str, to: &str, settings: &str) -> String {
    format!(
        "set u [new Agent/UDP]\nset s [new Agent/Null]\nset c [new Application/Traffic/CBR]\n\
         $ns attach-agent ${from} $u\n$ns attach-agent ${to} $s\n$ns connect $u $s\n\
         $c attach-agent $u\n$ns at 1 \"$c start\"; $ns at 11 \"$c stop\"\n{settings}"
    )
}

fn flows(plan: &Plan) -> Vec<(usize, usize, usize, u64)> {
    plan.flows.iter().map(|flow| (flow.from, flow.to, flow.bytes, flow.packets())).collect()
}

#[test]
fn a_whole_script_gives_the_positions_and_the_packets_of_ns2() {
    let plan = whole(text("whole-script.tcl")).unwrap();
    let samples = text("whole-script.ns2.txt");
    assert_eq!(samples.lines().count(), 20 * plan.nodes());
    for sample in samples.lines() {
        let numbers: Vec<f64> = sample.split(' ').skip(1).map(|it| it.parse().unwrap()).collect();
        let [x, y, _] = place(&plan, numbers[0] as usize, numbers[1]);
        assert!((x - numbers[2]).hypot(y - numbers[3]) < 1e-5, "{sample}: {x} {y}");
    }
    assert_eq!(flows(&plan), [(0, 3, 400, 97), (1, 3, 100, 9), (2, 3, 64, 4)]);
}

#[test]
fn what_a_script_holds_besides_is_told_once() {
    let plan = whole(text("whole-script.tcl")).unwrap();
    assert_eq!(plan.warnings.iter().filter(|it| it.contains("passed over")).count(), 1);
    for part in ["node-config", "(lines 2-3, 6-19, 31,", "f:29: as in ns-2"] {
        assert_warned(&plan, part);
    }
    let longer = with_file("mobility.file = 'f'", text("whole-script.tcl")).unwrap();
    assert_warned(&longer, "f:4: the script's traffic is passed over");
    assert_warned(&longer, "ends the script's run at 30 s, but duration_s is 200");
    assert_warned(
        &traffic(text("whole-script.tcl")).unwrap(),
        "f:21: the script's movement is passed over",
    );

    let after = whole(text("whole-script.tcl") + "$n(0) set X_ 500").unwrap();
    assert_eq!(after.tracks, plan.tracks);
    assert_warned(&after, "comes after the run");
}

#[test]
fn what_could_change_the_result_is_refused_by_name() {
    assert_refused(
        whole_with,
        &[
            (
                "for {set i 0} {$i < 4} {incr i} {\n $n($i) set Y_ 5\n}",
                "f:2: is a loop with `$n($i) set Y_ 5`",
            ),
            ("foreach c $all { $ns at 1 \"$c start\" }", "f:2: is a loop with `$c start`"),
            ("if {$argc > 0} {$n(0) off}", "f:2: is a condition with `$n(0) off`"),
            (
                "$ns at 3 go\nproc go {} {on}\nproc on {} {go; $n(0) setdest 1 2 3}",
                "f:2: calls the procedure `go`",
            ),
            ("proc add {} {return [new Agent/UDP]}\nset u [add]", "f:3: calls the procedure `add`"),
            ("set order \"$n(0) setdest 1 2 3\"", "f:2: has `$n(0) setdest 1 2 3`"),
            ("eval $n(0) setdest $where", "f:2: has `eval $n(0) setdest $where`"),
            ("$ns at 1 [list $n(0) setdest 1 2 3]", "f:2: has `list $n(0) setdest"),
            ("source $val(scene)", "f:2: has `source $val(scene)`"),
            ("$n(0) set X_ $x", "f:2: `$x` is a variable"),
            ("$n($i) set X_ 1", "f:2: `$n($i)` is a variable"),
            ("set m $n(0); $m set X_ 1", "f:2: `$m` is a variable"),
            ("$ns at [expr 1 + 1] \"$n(0) setdest 1 2 3\"", "f:2: `[expr 1 + 1]` is a variable"),
            ("$ns at $t \"$cbr start\"", "f:2: `$t` is a variable"),
            ("set t 5; incr t; $ns at $t \"$cbr stop\"", "f:2: `$t` is a variable"),
            ("$ns at 1 \"$n(0) setdset 1 2 3\"", "f:2: expected"),
            ("$ns at 1 \u{201c}$cbr start\u{201d}", "f:2: has curly quotes"),
            ("n(0) set X_ 1", "f:2: `n(0)` must start with $"),
            ("$n(0) random-motion 1", "f:2: turns on ns-2's own random motion"),
            ("$ns duplex-link $a $b 1Mb 1ms DropTail", "f:2: makes a wired link"),
            ("set t [new Agent/TCP/Reno]", "f:2: is TCP"),
            (
                "set e [new Application/Traffic/Pareto]",
                "f:2: makes an `Application/Traffic/Pareto`",
            ),
            ("$ns at 5 \"$cbr set rate_ 1Mb\"", "f:2: changes traffic during the run"),
            ("set n(0) [$ns node]", "f:17: makes a second node named `n(0)`"),
        ],
    );
    let deep = format!("{}{}", "if 1 {".repeat(100), "}".repeat(100));
    assert!(whole_with(deep).unwrap_err().starts_with("f:2: is past the limit of 32 levels"));
}

#[test]
fn lines_that_only_print_or_draw_change_nothing() {
    let clean = whole(text("whole-script.tcl")).unwrap();
    for lines in [
        "$ns initial_node_pos $n(0) 20; $n(0) color #ff0000; $n(0) shape box",
        "set god_ [create-god 4]; $god_ off; if {0} { $n(0) setdest 1 2 3 }",
        "$ns at 1 \"$n(0) add-mark m1 red circle\"",
        "$ns at 1 \"$ns trace-annotate \\\"$n(0) setdest; $c start\\\"\"",
        "for {set i 0} {$i < 4} {incr i} { puts \"$i start [$n($i) set X_]\" }",
        "proc record {} {\n # $n(0) setdest 1 2 3\n $sink set bytes_ 0\n}\n$ns at 0 record",
    ] {
        let plan = whole_with(lines.into()).unwrap();
        assert_eq!((&plan.tracks, &plan.flows), (&clean.tracks, &clean.flows), "{lines}");
    }
    let alone = movement(format!("{PAIR}$node_(0) label a\n$node_(1) random-motion 0")).unwrap();
    assert_eq!(alone.tracks, movement(PAIR).unwrap().tracks);
    assert_warned(&alone, "2 in all: label, random-motion (lines 5-6)");
}

#[test]
fn nodes_may_have_any_names_and_the_traffic_follows_them() {
    let renamed =
        |first: &str, second: &str| PAIR.replace("node_(1)", second).replace("node_(0)", first);
    for (first, second, warning) in [
        ("n0", "n1", ""),
        ("n(0)", "n(1)", ""),
        ("node_0", "node_1", ""),
        ("n1", "n2", "numbers its nodes from 1 to 2"),
        ("sink", "car(0)", "`sink` is node 0, `car(0)` is node 1"),
    ] {
        let sized = "$c set packetSize_ 9; $c set interval_ 1";
        let plan = both(&renamed(first, second), &source(second, first, sized)).unwrap();
        assert_eq!((place(&plan, 1, 0.0), flows(&plan)), ([90.0, 0.0, 0.0], vec![(1, 0, 9, 10)]));
        assert_eq!(plan.warnings.len(), usize::from(!warning.is_empty()));
        assert!(plan.warnings.concat().contains(warning), "{:?}", plan.warnings);
    }
    for from_one in [renamed("n1", "n2"), "node,x,y\n1,0,0\n2,90,0".into()] {
        for file in ["from,to\n2,1", &source("node_(2)", "node_(1)", "")] {
            let flow = &both(&from_one, file).unwrap().flows[0];
            assert_eq!((flow.from, flow.to), (1, 0));
        }
        assert!(both(&from_one, "from,to\n0,1").unwrap_err().starts_with("f:2: from is `0`"));
        assert!(
            both(&from_one, &source("n0", "n1", "")).unwrap_err().starts_with("f:4: `n0` must be")
        );
    }
    assert!(
        traffic(source("car0", "bus1", "")).unwrap_err().starts_with("f:5: names nodes both as")
    );
}

#[test]
fn a_script_that_makes_its_nodes_may_skip_numbers() {
    let plan =
        movement("set n7 [$ns node]\nset n2 [$ns node]\n$n7 set X_ 7\n$n7 set Y_ 0").unwrap();
    assert_eq!([place(&plan, 0, 0.0), place(&plan, 1, 0.0)], [[0.0; 3], [7.0, 0.0, 0.0]]);
    assert_warned(&plan, "`n2` is node 0, `n7` is node 1");
    assert_warned(&plan, "the first of them `n2`; as in ns-2, that coordinate is 0");
}

#[test]
fn orders_at_time_zero_place_a_node() {
    let orders = "$ns at 0 {$n0 set X_ 3; $n0 set Y_ 4}\n$ns at 0 {$n1 setdest 5 6 1e9}";
    let plan = movement(orders).unwrap();
    assert_eq!([place(&plan, 0, 0.0), place(&plan, 1, 0.0)], [[3.0, 4.0, 0.0], [5.0, 6.0, 0.0]]);
}

#[test]
fn exported_jumps_are_read_back_the_same() {
    let plan = whole(text("whole-script.tcl")).unwrap();
    let mut exported = Vec::new();
    manet_scenario::export::movement(&plan, &mut exported).unwrap();
    let again = movement(exported).unwrap();
    for (node, tenth) in (0..4).flat_map(|node| (0..300).map(move |tenth| (node, tenth))) {
        let [a, b] = [&plan, &again].map(|plan| place(plan, node, f64::from(tenth) / 10.0));
        // A destination on the edge is written a micrometre inside it, in each coordinate.
        assert!((a[0] - b[0]).hypot(a[1] - b[1]) < 1.5e-6, "{node} {tenth}");
    }
    assert_eq!(again.warnings, [""; 0]);
}

#[test]
fn a_switch_is_an_outage() {
    for (off, on) in [("switch OFF", "switch ON"), ("off", "on"), ("shutdown", "startup")] {
        let order = |seconds, order| format!("$ns_ at {seconds} \"$node_(1) {order}\" ;# why\n");
        let orders = [order(8, on), order(5, off), order(6, off), order(20, off)].concat();
        let plan = movement(format!("{PAIR}{orders}")).unwrap();
        assert_eq!(outages(&plan), [(1, 5.0, 8.0), (1, 20.0, 30.0)]);
        assert_warned(&plan, "node 1 is off from 5 s to 8 s");
        let from_traffic = both(PAIR, &source("node_(0)", "node_(1)", &orders)).unwrap();
        assert_eq!(from_traffic.failures, plan.failures);
        assert_warned(&from_traffic, "node 1 is off from 5 s to 8 s");
    }
}

#[test]
fn a_huge_speed_places_a_node_and_a_near_instant_undoes_nothing() {
    let orders = "$ns_ at 0 \"$node_(0) setdest 30 40 1e300\"\n\
        $ns_ at 2 \"$node_(0) setdest 30.000000000001 40 10\"\n\
        $ns_ at 2.0000000000001 \"$node_(0) setdest 30 90 10\"";
    let plan = movement(format!("{PAIR}{orders}")).unwrap();
    assert_eq!(
        [place(&plan, 0, 0.0), place(&plan, 0, 9.0)],
        [[30.0, 40.0, 0.0], [30.0, 90.0, 0.0]]
    );
    assert_eq!(plan.warnings, [""; 0]);
}

#[test]
fn a_source_has_the_settings_that_it_has_in_ns2() {
    for (settings, bytes, microseconds, warning) in [
        ("", 210, 3750, "default of 210 bytes"),
        ("$c set packetSize_ 560", 560, 10_000, "448 kb/s"),
        (
            "$c set packet_size_ 100; $c set rate_ 8kB; $c set type_ CBR; $u set fid_ 2",
            100,
            12_500,
            "type_, fid_",
        ),
        ("$c set packetSize_ 100; $c set rate_ 800B", 100, 1_000_000, "this rate is in bits"),
        ("$c set interval_ 5ms; $c set random_ false", 210, 5000, "210 bytes"),
        ("$c set interval_ 1; $c set random_ true", 210, 1_000_000, "any word in random_ as 0"),
        ("$c set interval_ 1; $c set rate_ 1680kb", 210, 1000, "the later one holds"),
    ] {
        let plan = traffic(source("n0", "n1", settings)).unwrap();
        let flow = &plan.flows[0];
        let interval = Duration::from_secs_f64(f64::from(microseconds) / 1e6);
        assert_eq!((flow.bytes, flow.interval, flow.spacing), (bytes, interval, Spacing::Constant));
        assert_warned(&plan, warning);
    }
    assert_eq!(flows(&traffic(source("n0", "n1", "")).unwrap()), [(0, 1, 210, 2667)]);
    let word = traffic(source("n0", "n1", "$c set random_ some")).unwrap_err();
    assert_eq!(word, "f:9: random_ is `some`, but must be 0 or 1");
}

#[test]
fn each_start_of_a_source_is_a_flow() {
    let plan = traffic(source("n0", "n1", "$c set interval_ 1; $ns at 25 {$c start}")).unwrap();
    assert_eq!(flows(&plan), [(0, 1, 210, 10), (0, 1, 210, 5)]);
}
