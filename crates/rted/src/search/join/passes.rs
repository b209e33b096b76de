//! Takes stored outer signatures past each batch in turn.
//!
//! A team shares a self-join out. Every so many batches make the *lane* of one member, whose
//! signatures are handed out by tickets. A process starts in its own lane, and then helps in the others.

use std::ops::Range;

use super::runs::SortedRuns;
use super::{Driver, Storage};
use crate::{Host, Result, reserve};

/// The signatures that one ticket is for.
const TICKET_ROWS: u64 = 64;

/// A signature's turn with a batch.
#[derive(Clone, Copy)]
pub struct Meeting {
    pub batch: usize,
    pub run: usize,
    /// Its position in that run, and among all that meet the batch.
    pub position: usize,
    pub ordinal: usize,
}

pub struct Passes {
    batches: usize,
    /// Whether a batch meets only its own run and the later ones.
    is_triangular: bool,
    /// The lanes of a team, and those that this process has yet to enter.
    lanes: Option<(u8, Range<u8>)>,
    next: Meeting,
    /// The words of the run before it.
    offset: u64,
    /// Of all the lane's meetings: the number of the next, and those that are this process's.
    passed: u64,
    claimed: Range<u64>,
}

impl Passes {
    /// With `team`, which is this process's lane and the number of lanes, the batches start at 0.
    pub fn new(batches: Range<usize>, is_triangular: bool, team: Option<(u8, u8)>) -> Self {
        let mut passes = Self {
            batches: batches.end,
            is_triangular,
            lanes: team.map(|(own, lanes)| (lanes, own + 1..own + lanes)),
            next: Meeting {
                batch: 0,
                run: 0,
                position: 0,
                ordinal: 0,
            },
            offset: 0,
            passed: 0,
            claimed: 0..team.map_or(u64::MAX, |_| 0),
        };
        passes.enter(team.map_or(batches.start, |(own, _)| own.into()));
        passes
    }

    fn enter(&mut self, batch: usize) {
        let run = if self.is_triangular { batch } else { 0 };
        (self.next, self.offset) = (
            Meeting {
                batch,
                run,
                position: 0,
                ordinal: 0,
            },
            0,
        );
    }

    /// Copies out the next signature, unless all have met all batches.
    #[inline]
    pub fn next(
        &mut self,
        (outer, signature): (&mut SortedRuns, &mut Vec<u64>),
        driver: &mut dyn Driver,
        storage: &dyn Storage,
        host: &dyn Host,
    ) -> Result<Option<Meeting>> {
        loop {
            host.poll()?;
            let (meeting, lanes) = (self.next, self.lanes.as_ref().map_or(1, |lanes| lanes.0));
            if meeting.batch >= self.batches {
                let Some(lane) = self.lanes.as_mut().and_then(|lanes| lanes.1.next()) else {
                    return Ok(None);
                };
                (self.passed, self.claimed) = (0, 0..0);
                self.enter((lane % lanes).into());
                continue;
            }
            let Some(run) = outer.all.get(meeting.run) else {
                self.enter(meeting.batch + usize::from(lanes));
                continue;
            };
            if self.claimed.is_empty() {
                let first =
                    driver.next_ticket((meeting.batch % usize::from(lanes)) as u8) * TICKET_ROWS;
                self.claimed = first..first + TICKET_ROWS;
            }
            let left = run.rows - meeting.position;
            if self.passed + left as u64 <= self.claimed.start {
                self.passed += left as u64;
                self.next.ordinal += left;
                (self.next.run, self.next.position, self.offset) = (meeting.run + 1, 0, 0);
                continue;
            }
            let record = outer.read(meeting.run, self.offset, storage)?.0;
            self.offset += record.len() as u64;
            (self.next.position, self.next.ordinal) = (meeting.position + 1, meeting.ordinal + 1);
            self.passed += 1;
            if self.passed > self.claimed.start {
                self.claimed.start += 1;
                signature.clear();
                reserve(signature, record.len())?;
                signature.extend_from_slice(record);
                return Ok(Some(meeting));
            }
        }
    }
}
