//! The lists in a result whose rows each came with a day.

use prost::Message;

use super::table::{Group, on};
use crate::event::proto::FieldResult;

macro_rules! lists {
    ($($list:ident: $date_of:expr),*) => {
        /// A result with a group's dated rows alone.
        pub fn copy(Group { result, dates }: Group<'_>) -> FieldResult {
            FieldResult {
                field: result.field.clone(),
                revision: result.revision,
                $($list: on(&result.$list, dates, $date_of).to_vec(),)*
                ..FieldResult::default()
            }
        }

        pub fn clear(result: &mut FieldResult) {
            $(result.$list = Vec::new();)*
        }

        pub fn encoded_bytes(result: &FieldResult) -> usize {
            [$(result.$list.iter().map(Message::encoded_len).sum::<usize>()),*].iter().sum()
        }
    };
}

lists! {
    days: |row| row.date,
    layers: |row| row.date,
    pesticides: |row| row.date,
    sources: |row| row.date,
    probes: |row| row.date,
    events: |row| row.date,
    seasons: |row| row.next_date.unwrap_or_default()
}
