//! One record of the input log, into a simulator.

use anyhow::Result;
use prost::Message;

use super::{Outcome, Simulator, Stamp};
use crate::event::{self, Issue, future};
use crate::pipeline::dead_letter::DeadLetter;
use crate::pipeline::input_log::{self, Entry};
use crate::pipeline::kafka::record::Record;
use crate::pipeline::kafka::topics;
use crate::pipeline::origin::Origin;
use crate::pipeline::revision::Epoch;
use crate::pipeline::store::Store;
use crate::pipeline::{Fatal, lineage};

/// Returns the dead letter of an input that is refused.
pub fn apply_input(
    simulator: &mut Simulator,
    store: &mut impl Store,
    stamp: &mut Stamp,
    record: &Record,
    partitions: u32,
    needs_writing: bool,
) -> Result<Option<DeadLetter>> {
    (stamp.next_offset, stamp.last_input) = (record.offset + 1, lineage::fingerprint(record));
    if record.offset == 0 {
        stamp.log_id = stamp.last_input;
    }
    let letter =
        |reason: String, original| Some(DeadLetter { origin: Origin::of(record).to_string(), reason, original });
    let Some(input) = record.input() else {
        let reason = "this was not written by `lysim ingest`. Send events to the weather, irrigation, fertigation or fields topic";
        return Ok(letter(reason.to_owned(), record.payload.clone()));
    };
    if input.format > input_log::LATEST_FORMAT {
        return Err(Fatal(format!(
            "the input log has a record of format {}, which is newer than this lysim. Upgrade it",
            input.format
        ))
        .into());
    }
    topics::same_partitions(input.partitions, partitions)?;
    if let Some(recovery) = &input.recovery {
        stamp.epoch = stamp.epoch.max(recovery.epoch as Epoch);
        if recovery.log_id != 0 {
            stamp.log_id = recovery.log_id;
        }
        recovery.fields.iter().try_for_each(|field| simulator.replay(store, field, needs_writing))?;
    }
    if input.replay {
        simulator.replay_all(store, stamp, needs_writing)?;
    }
    if input.event.is_none() && (input.replay || input.recovery.is_some()) {
        return Ok(None);
    }
    let Some(entry) = Entry::of(input, record) else {
        return Ok(letter("the input has no event".to_owned(), record.payload.clone()));
    };
    let is_in_future = |(seconds, ..): Issue| future::is_issued_after(seconds, record.timestamp_ms);
    let reason = match simulator.apply(store, &entry.event, &entry.annuls, stamp, needs_writing)? {
        Outcome::Refused(problem) => problem.0,
        Outcome::Annulled => {
            "`lysim mend` put this very event out of force. To have it count, give it a new issued_at".to_owned()
        }
        Outcome::Outranked(issue) if is_in_future(issue) && !is_in_future(event::issued(&entry.event)) => format!(
            "this has no effect, as an earlier version claims to be issued at {}. Run `lysim mend`, then dismiss this",
            future::spoken(issue.0)
        ),
        Outcome::Stands | Outcome::Outranked(_) => return Ok(None),
    };
    Ok(letter(reason, entry.event.encode_to_vec()).filter(|_| !entry.is_copy(record.partition)))
}
