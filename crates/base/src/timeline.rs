//! A queue of events in the order of simulated time. Events of one time come in the order of adding.
//!
//! Most events are added in the order in which they fall due. Those go to the back of a plain queue, and only the
//! others go through a heap.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, VecDeque};

use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
struct Entry<E> {
    /// The bits of the event's time, which sort as times that are not negative do, and then its place among ties.
    rank: (u64, u64),
    event: E,
}

impl<E> Ord for Entry<E> {
    /// The earlier entry is the greater, so that a heap gives it first.
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        other.rank.cmp(&self.rank)
    }
}

impl<E> PartialOrd for Entry<E> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<E> PartialEq for Entry<E> {
    fn eq(&self, other: &Self) -> bool {
        self.rank == other.rank
    }
}

impl<E> Eq for Entry<E> {}

#[derive(Serialize, Deserialize)]
pub struct Timeline<E> {
    in_order: VecDeque<Entry<E>>,
    out_of_order: BinaryHeap<Entry<E>>,
    next_time: f64,
    added: u64,
}

impl<E> Default for Timeline<E> {
    fn default() -> Self {
        Self {
            in_order: VecDeque::new(),
            out_of_order: BinaryHeap::new(),
            next_time: f64::INFINITY,
            added: 0,
        }
    }
}

impl<E> Timeline<E> {
    /// Adds an event at a `time` that is not negative.
    #[inline(always)]
    pub fn add(&mut self, time: f64, event: E) {
        self.add_ranked(time, 0, event);
    }

    /// Adds an event that comes after all those that [`add`](Self::add) puts at the same `time`.
    pub fn add_last(&mut self, time: f64, event: E) {
        self.add_ranked(time, 1 << 63, event);
    }

    #[inline(always)]
    fn add_ranked(&mut self, time: f64, tie: u64, event: E) {
        self.added += 1;
        self.next_time = if time < self.next_time {
            time
        } else {
            self.next_time
        };
        let entry = Entry {
            rank: (time.abs().to_bits(), tie | self.added),
            event,
        };
        if self
            .in_order
            .back()
            .is_none_or(|last| last.rank < entry.rank)
        {
            self.in_order.push_back(entry);
        } else {
            self.out_of_order.push(entry);
        }
    }

    /// The time of the first event, which is infinite if there is none.
    #[inline(always)]
    pub fn next_time(&self) -> f64 {
        self.next_time
    }

    /// Takes the first event with its time, if that is `now` or earlier.
    #[inline(always)]
    pub fn take_due(&mut self, now: f64) -> Option<(f64, E)> {
        if self.next_time > now {
            return None;
        }
        let entry = if self.out_of_order.peek() > self.in_order.front() {
            self.out_of_order.pop()
        } else {
            self.in_order.pop_front()
        }?;
        let bits =
            |next: Option<&Entry<E>>| next.map_or(f64::INFINITY.to_bits(), |next| next.rank.0);
        self.next_time =
            f64::from_bits(bits(self.in_order.front()).min(bits(self.out_of_order.peek())));
        Some((f64::from_bits(entry.rank.0), entry.event))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Seed;

    #[test]
    fn events_come_as_from_a_list_that_is_sorted_by_time_and_then_by_adding() {
        let mut timeline = Timeline::default();
        let mut list = Vec::new();
        for step in 0..3000 {
            let draw = Seed::new(1).hash(step);
            let (now, is_last) = ((step / 3) as f64, draw.is_multiple_of(7));
            let time = now + (draw % 20) as f64;
            if is_last {
                timeline.add_last(time, step)
            } else {
                timeline.add(time, step)
            }
            list.push((time as u64, is_last, step));
            list.sort_unstable();
            while let Some((time, event)) = timeline.take_due(now) {
                let (expected_time, _, expected) = list.remove(0);
                assert_eq!((time as u64, event), (expected_time, expected));
            }
            assert!(list.iter().all(|&(time, ..)| time as f64 > now));
        }
    }
}
