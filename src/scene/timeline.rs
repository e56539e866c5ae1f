//! Fired triggers as functions of clock time.
//!
//! Each number of each instance of a parameter is a channel: a list of moves, in order of start.
//! Its value at a time comes from the last move that has started, so seeking is a binary search.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use serde_json::{Map, Value};

use super::clock::round_time;
use super::stage::Stage;
use super::trigger::Arguments;
use super::tuning::Tuning;
use crate::command::input::TriggerFire;
use crate::command::reply::{Fired, Phase, TriggerEvent};
use crate::command::{Error, Result};
use crate::preset::trigger::Ease;

/// Seeking replays this many firings. Older ones keep their effect, but are not replayed.
pub const MAX_FIRINGS: usize = 4096;
/// Likewise for the moves of those firings: one for each number of each instance moved.
const MAX_MOVES: usize = 1_000_000;

/// A parameter's index and an instance.
pub type Cell = (usize, u32);

#[derive(Debug)]
struct Move {
    firing: u64,
    start: f64,
    /// Seconds from `start`, the value then, and how it is reached.
    keys: Box<[(f64, f64, Ease)]>,
    /// Its firing has left the history.
    settled: bool,
}

impl Move {
    fn at(&self, time: f64) -> f64 {
        let age = time - self.start;
        let next = self.keys.partition_point(|(at, ..)| *at <= age + 1e-9).max(1);
        let (from_time, from, _) = self.keys[next - 1];
        self.keys.get(next).map_or(from, |(to_time, to, ease)| {
            from + (to - from) * ease.apply(((age - from_time) / (to_time - from_time)).max(0.0))
        })
    }
}

/// A firing as it was asked for, and what it comes to with the present stage.
#[derive(Debug)]
struct Firing {
    name: String,
    given: Map<String, Value>,
    instances: Option<Vec<u32>>,
    fired: Fired,
    cells: Vec<Cell>,
    moves: usize,
}

/// The first firing id that still acts on a parameter, since a live value was set over it.
#[derive(Debug, Default)]
struct Cutoff {
    all: u64,
    each: HashMap<u32, u64>,
}

#[derive(Debug, Default)]
pub struct Timeline {
    /// In order of start.
    history: VecDeque<Arc<Firing>>,
    moves: usize,
    next_id: u64,
    channels: HashMap<Cell, HashMap<usize, Vec<Move>>>,
    cutoffs: HashMap<String, Cutoff>,
    /// The firings that had not ended at `visited`, and whether each had started.
    /// A frame looks at these alone.
    unfinished: Vec<(Arc<Firing>, bool)>,
    visited: f64,
}

impl Timeline {
    /// Lays what triggers do at `time` over a resting value.
    pub fn apply(&self, cell: Cell, time: f64, value: &mut [f64]) {
        for (component, moves) in self.channels.get(&cell).into_iter().flatten() {
            let started = moves.partition_point(|each| each.start <= time);
            // Before the history begins, a channel holds what the settled move began from.
            let acting = moves[..started].last().or(moves.first().filter(|first| first.settled));
            if let (Some(acting), Some(number)) = (acting, value.get_mut(*component)) {
                *number = if started == 0 { acting.keys[0].1 } else { acting.at(time) };
            }
        }
    }

    /// Checks a firing against the stage, without making it.
    pub fn check(stage: &Stage, input: &TriggerFire) -> Result<Arguments> {
        let trigger = stage.triggers.get(&input.name);
        let trigger =
            trigger.ok_or_else(|| Error::unknown("trigger", &input.name, stage.triggers.keys()))?;
        if let (Some(instances), Some(param)) =
            (&input.instances, trigger.narrowest(&stage.catalog))
        {
            instances.iter().try_for_each(|instance| param.check_instance(*instance))?;
        }
        let moves = trigger.moves(input.instances.as_ref().map(Vec::len), &stage.catalog);
        if moves > MAX_MOVES {
            return Err(Error::invalid(format!(
                "this firing moves {moves} numbers; the limit is {MAX_MOVES}. Fire it on fewer `instances`"
            )));
        }
        trigger.arguments(&input.arguments, &stage.catalog)
    }

    /// Fires a trigger. The second result says whether later firings were replayed after it.
    pub fn fire(
        &mut self,
        stage: &Stage,
        tuning: &Tuning,
        input: TriggerFire,
        time: f64,
    ) -> Result<(Fired, bool)> {
        Self::check(stage, &input)?;
        let id = self.next_id;
        self.next_id += 1;
        let TriggerFire { name, mut instances, arguments: given } = input;
        if let Some(instances) = &mut instances {
            let mut seen = std::collections::HashSet::new();
            instances.retain(|instance| seen.insert(*instance));
        }
        let fired = Fired { start: time, end: time, id };
        let firing = Firing { name, given, instances, fired, cells: Vec::new(), moves: 0 };

        let place = self.history.partition_point(|earlier| earlier.fired.start <= time);
        let out_of_order = place < self.history.len();
        if out_of_order {
            self.history.insert(place, Arc::new(firing));
            self.replay(stage, stage, tuning);
            self.unfinished.retain(|(firing, _)| firing.fired.id != id);
        } else {
            self.resolve(stage, tuning, &firing);
        }
        let firing = self.history[place].clone();
        self.unfinished.push((firing.clone(), false));
        while self.history.len() > MAX_FIRINGS || self.moves > MAX_MOVES && self.history.len() > 1 {
            self.settle_oldest();
        }
        Ok((firing.fired, out_of_order))
    }

    /// Makes a firing's moves and adds it to the history. One that no longer fits makes none.
    fn resolve(&mut self, stage: &Stage, tuning: &Tuning, asked: &Firing) {
        let Fired { start: time, id, .. } = asked.fired;
        let (mut cells, mut moves, mut end) = (Vec::new(), 0, time);
        let trigger = stage.triggers.get(&asked.name);
        let bound = trigger.and_then(|trigger| {
            let moves = trigger.moves(asked.instances.as_ref().map(Vec::len), &stage.catalog);
            (moves <= MAX_MOVES).then_some(())?;
            Some((trigger, trigger.arguments(&asked.given, &stage.catalog).ok()?))
        });
        if let Some((trigger, arguments)) = &bound {
            for track in &trigger.tracks {
                let param = &stage.catalog.params[track.param];
                let components = track.components(arguments);
                let chosen = asked.instances.clone().filter(|_| param.declared.per_instance);
                let chosen = chosen.unwrap_or_else(|| (0..param.count).collect());
                for (place, instance) in
                    chosen.into_iter().enumerate().filter(|(_, each)| *each < param.count)
                {
                    let cell = (track.param, instance);
                    let start = round_time(time + trigger.stagger(arguments) * place as f64);
                    let rest = tuning.resting(param, instance);
                    let mut current = rest.clone();
                    self.apply(cell, start, &mut current);
                    let path = track.waypoints(
                        arguments,
                        &current[components.clone()],
                        &rest[components.clone()],
                    );
                    end = end.max(round_time(start + path[path.len() - 1].time));
                    let cutoff = self.cutoffs.get(&param.name);
                    if cutoff.is_some_and(|cutoff| {
                        id < *cutoff.each.get(&instance).unwrap_or(&cutoff.all)
                    }) {
                        continue;
                    }
                    for (offset, component) in components.clone().enumerate() {
                        let channel =
                            self.channels.entry(cell).or_default().entry(component).or_default();
                        // A move that was still waiting its turn gives way to the later firing.
                        channel.truncate(channel.partition_point(|earlier| earlier.start < start));
                        let keys = path
                            .iter()
                            .map(|key| (key.time, key.value[offset], key.ease))
                            .collect();
                        channel.push(Move { firing: id, start, keys, settled: false });
                    }
                    moves += components.len();
                    cells.push(cell);
                }
            }
        }
        self.moves += moves;
        self.history.push_back(Arc::new(Firing {
            name: asked.name.clone(),
            given: asked.given.clone(),
            instances: asked.instances.clone(),
            fired: Fired { end, ..asked.fired },
            cells,
            moves,
        }));
    }

    fn settle_oldest(&mut self) {
        let Some(firing) = self.history.pop_front() else { return };
        self.moves -= firing.moves;
        for cell in &firing.cells {
            for moves in self.channels.get_mut(cell).into_iter().flat_map(HashMap::values_mut) {
                if let Some(place) =
                    moves.iter().take(2).position(|each| each.firing == firing.fired.id)
                {
                    moves[place].settled = true;
                    moves.drain(..place);
                }
            }
        }
    }

    /// Works every firing out again, as a changed preset or shader requires.
    pub fn replay(&mut self, before: &Stage, stage: &Stage, tuning: &Tuning) {
        for ((param, instance), mut components) in std::mem::take(&mut self.channels) {
            components.values_mut().for_each(|moves| moves.retain(|each| each.settled));
            components.retain(|_, moves| !moves.is_empty());
            let now = stage.catalog.index(&before.catalog.params[param].name);
            if let Some(now) = now
                .filter(|now| instance < stage.catalog.params[*now].count && !components.is_empty())
            {
                self.channels.insert((now, instance), components);
            }
        }
        self.moves = 0;
        for firing in std::mem::take(&mut self.history) {
            self.resolve(stage, tuning, &firing);
        }
        self.find_unfinished();
    }

    fn find_unfinished(&mut self) {
        let unfinished = self.history.iter().filter(|firing| firing.fired.end > self.visited);
        self.unfinished =
            unfinished.map(|firing| (firing.clone(), firing.fired.start <= self.visited)).collect();
    }

    /// Ends the hold of earlier firings on a parameter, for some instances or all.
    pub fn release(&mut self, stage: &Stage, param: usize, instances: Option<&[u32]>) {
        if self.next_id == 0 {
            return;
        }
        let declared = &stage.catalog.params[param];
        let cutoff = self.cutoffs.entry(declared.name.clone()).or_default();
        match instances {
            Some(instances) => {
                cutoff.each.extend(instances.iter().map(|instance| (*instance, self.next_id)))
            }
            None => *cutoff = Cutoff { all: self.next_id, each: HashMap::new() },
        }
        for instance in instances.map_or_else(|| (0..declared.count).collect(), <[u32]>::to_vec) {
            self.channels.remove(&(param, instance));
        }
    }

    /// Moves to `time`. It reports each cell whose value may differ, and each start and end passed.
    pub fn visit(
        &mut self,
        time: f64,
        mut changed: impl FnMut(Cell),
        events: &mut Vec<TriggerEvent>,
    ) {
        let went_back = time < self.visited;
        let moved = time != self.visited;
        self.visited = time;
        if went_back {
            self.channels.keys().copied().for_each(changed);
            return self.find_unfinished();
        }
        let first_event = events.len();
        self.unfinished.retain_mut(|(firing, started)| {
            let Firing { name, instances, fired, cells, .. } = &**firing;
            let mut tell = |phase| {
                events.push(TriggerEvent {
                    name: name.clone(),
                    phase,
                    fired: *fired,
                    instances: instances.clone(),
                })
            };
            let starts = !*started && fired.start <= time;
            if starts {
                *started = true;
                tell(Phase::Start);
            }
            if starts || *started && moved {
                cells.iter().copied().for_each(&mut changed);
            }
            if fired.end <= time {
                tell(Phase::End);
            }
            fired.end > time
        });
        let when = |event: &TriggerEvent| {
            if event.phase == Phase::Start { event.fired.start } else { event.fired.end }
        };
        events[first_event..].sort_by(|a, b| when(a).total_cmp(&when(b)));
    }

    /// Forgets every firing, and says how many there were.
    pub fn clear(&mut self) -> usize {
        let count = self.history.len();
        *self = Self { next_id: self.next_id, visited: self.visited, ..Self::default() };
        count
    }
}
