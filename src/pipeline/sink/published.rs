//! What has been said of each field's alerts, and what a new result adds to it.

use std::collections::BTreeMap;

use anyhow::Result;
use prost::Message;
use xxhash_rust::xxh3::Xxh3;

use super::Overview;
use crate::event::proto::Alert;
use crate::pipeline::store::Store;
use crate::risk::outlook::alerts::{is_about_the_days_ahead, passes_unrecorded, stands_for};
use crate::risk::{Severity, history, status};

fn alerts_of(field: &str) -> Vec<u8> {
    [b"A", field.as_bytes(), &[0]].concat()
}

fn head_of(field: &str) -> Vec<u8> {
    [b"H", field.as_bytes()].concat()
}

/// A field's highest revision, and a digest of its alerts then. The digest is 0 where they are not known.
fn head(store: &impl Store, field: &str) -> Result<(i64, u64)> {
    Ok(store.read(&head_of(field), |bytes| Ok(postcard::from_bytes(bytes)?))?.unwrap_or_default())
}

/// Notes that a result of this revision has been seen, so that no older one is believed.
pub fn note_revision(store: &mut impl Store, field: &str, revision: i64) -> Result<()> {
    if revision > head(store, field)?.0 {
        store.put(&head_of(field), &postcard::to_stdvec(&(revision, 0_u64))?)
    } else {
        Ok(())
    }
}

/// Takes in a message from the alerts topic.
pub fn remember(store: &mut impl Store, alert: &Alert) -> Result<()> {
    let key = [alerts_of(&alert.field).as_slice(), alert.id.as_bytes()].concat();
    if store.read(&key, |bytes| Ok(Alert::decode(bytes)?.revision))?.is_none_or(|known| known <= alert.revision) {
        store.put(&key, &alert.encode_to_vec())?;
    }
    note_revision(store, &alert.field, alert.revision)
}

/// Compares a field's alerts at `revision` with what has been published. Returns the messages to send, as if sent.
///
/// `is_live` says that the field has come up to the present, and is not being backfilled.
pub fn changes(store: &mut impl Store, result: &Overview, is_live: bool) -> Result<Vec<Alert>> {
    let Overview { ref field, revision, alerts: ref current, alerts_from, .. } = *result;
    let mut hasher = Xxh3::with_seed(alerts_from.unwrap_or(i32::MIN) as u64);
    current.iter().for_each(|alert| hasher.update(&alert.encode_length_delimited_to_vec()));
    let (digest, (known_revision, known_digest)) = (hasher.digest() ^ u64::from(is_live), head(store, field)?);
    if revision < known_revision {
        return Ok(Vec::new());
    }
    let mut messages = Vec::new();
    if digest != known_digest {
        let published = store.scan_all(&alerts_of(field), |_, bytes| Ok(Alert::decode(bytes)?))?;
        let standing = published.iter().filter(|alert| alert.status != status::RETRACTED);
        let mut standing: BTreeMap<&str, &Alert> = standing.map(|alert| (alert.id.as_str(), alert)).collect();
        // One that is retracted cannot speak for the alert that takes its place.
        let is_kept = |old: &Alert| {
            is_about_the_days_ahead(&old.rule)
                || current.iter().any(|alert| alert.id == old.id && alert.status == status::RAISED)
        };
        let is_paged = |old: &&Alert| {
            !old.notified.is_empty()
                && (old.status != status::CLEARED || is_about_the_days_ahead(&old.rule))
                && is_kept(old)
        };
        let (mut paged, mut changed): (Vec<Alert>, _) =
            (standing.values().copied().filter(is_paged).cloned().collect(), Vec::new());
        for alert in current {
            let message = news(standing.remove(alert.id.as_str()), alert, is_live, &paged);
            paged.extend(message.clone().filter(|message| is_paged(&message)));
            changed.extend(message);
        }
        // Only a field with no definition has no station.
        let is_withdrawn = result.summary.as_ref().is_some_and(|summary| summary.station.is_empty());
        let is_left_out = history::is_left_out(alerts_from);
        let gone = standing.into_values().filter(|old| !is_left_out(old));
        let headline = result.summary.as_ref().map_or("", |summary| &summary.headline);
        messages.extend(gone.filter_map(|old| withdrawal(old, is_withdrawn, headline)).chain(changed));
    }
    for message in &mut messages {
        message.revision = revision;
        remember(store, message)?;
    }
    store.put(&head_of(field), &postcard::to_stdvec(&(revision, digest))?)?;
    Ok(messages)
}

/// Whoever was paged for an alert is told of its end, and what to do now. A field that is withdrawn pages no one about its past.
fn withdrawal(old: &Alert, is_field_withdrawn: bool, headline: &str) -> Option<Alert> {
    let (status, opening) = match passes_unrecorded(&old.rule) {
        true if old.status == status::CLEARED => return None,
        true => (status::CLEARED, "No longer so"),
        false => (status::RETRACTED, "Withdrawn after new data"),
    };
    let opening = if is_field_withdrawn { "The field has been withdrawn" } else { opening };
    let notify = !(old.notified.is_empty() || old.covered || is_field_withdrawn && old.status == status::CLEARED);
    let message = if notify && !headline.is_empty() {
        format!("{opening}. Now, {headline}")
    } else {
        format!("{opening}. It said: {}", old.message)
    };
    Some(Alert { status: status.to_owned(), message, notify, ..old.clone() })
}

/// `paged` are the field's alerts that someone has been paged for.
fn news(published: Option<&Alert>, alert: &Alert, is_live: bool, paged: &[Alert]) -> Option<Alert> {
    let (open, is_open) = (published.filter(|old| old.status != status::CLEARED), alert.status == status::RAISED);
    let earlier = open.or(published.filter(|_| !is_open));
    let (notified, was_covered) = earlier.map_or(("", false), |old| (&old.notified, old.covered));
    let severity = Severity::named(&alert.severity);
    let is_due = is_open && is_live && !alert.quiet && severity > Severity::named(notified).max(Some(Severity::Info));
    let is_known = paged.iter().any(|old| stands_for(old, alert) && Severity::named(&old.notified) >= severity);
    let covered = if is_due { is_known && (notified.is_empty() || was_covered) } else { was_covered };
    let notify = if is_open { is_due && !is_known } else { open.is_some() && !notified.is_empty() && !covered };
    let as_it_stood = published.map(|old| Alert {
        status: if open.is_some() { status::RAISED } else { status::CLEARED }.to_owned(),
        revision: alert.revision,
        notify: false,
        notified: String::new(),
        covered: false,
        ..old.clone()
    });
    (notify || is_due || as_it_stood.as_ref() != Some(alert)).then(|| Alert {
        status: if open.is_some() && is_open { status::UPDATED } else { &alert.status }.to_owned(),
        notify,
        covered,
        notified: if is_due { &alert.severity } else { notified }.to_owned(),
        ..alert.clone()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pipeline::store::Memory;

    /// The status and `notify` of each message, after results with one alert of this severity, or none, and whether live.
    fn story(results: &[(&str, bool)]) -> Vec<String> {
        let (mut store, mut told) = (Memory::new(), Vec::new());
        for (&(severity, is_live), revision) in results.iter().zip(1..) {
            let (id, field, rule, status) =
                ("f:x".into(), "f".into(), "forecast-leaching".into(), status::RAISED.into());
            let alert = (!severity.is_empty()).then(|| Alert {
                id,
                field,
                rule,
                status,
                severity: severity.into(),
                ..Alert::default()
            });
            let result =
                Overview { field: "f".into(), revision, alerts: alert.into_iter().collect(), ..Overview::default() };
            let messages = changes(&mut store, &result, is_live).unwrap();
            told.extend(messages.into_iter().map(|message| message.status + if message.notify { "!" } else { "" }));
        }
        told
    }

    #[test]
    fn an_alert_that_hovers_pages_once_and_again_only_after_it_has_cleared() {
        let hovering = ["warning", "info", "warning", "critical", "", "", "warning"].map(|severity| (severity, true));
        assert_eq!(story(&hovering), ["raised!", "updated", "updated", "updated!", "cleared!", "raised!"]);
    }

    #[test]
    fn a_field_is_paged_once_for_a_run_of_risky_plans_again_for_a_storm_and_never_for_its_past() {
        let alert = |id: &str, quiet: bool| Alert {
            id: id.into(),
            field: "f".into(),
            rule: id.split(':').next().unwrap().into(),
            status: status::RAISED.into(),
            severity: "warning".into(),
            start_date: format!("2026-{}", id.split_once(':').unwrap_or(("", "05-01")).1),
            value: 4.0,
            quiet,
            ..Alert::default()
        };
        let days = [
            vec![alert("n-leached", true), alert("risky-plan:05-01", false), alert("risky-plan:05-04", true)],
            vec![alert("n-leached", true), alert("risky-plan:05-04", false)],
            vec![alert("risky-plan:05-08", false)],
            vec![alert("forecast-leaching", false), alert("risky-plan:05-08", true)],
            vec![],
            vec![alert("risky-plan:05-30", false)],
            vec![],
            vec![alert("risky-plan:07-01", false)],
        ];
        let (mut store, mut pages) = (Memory::new(), Vec::new());
        for (alerts, revision) in days.into_iter().zip(1..) {
            let messages =
                changes(&mut store, &Overview { field: "f".into(), revision, alerts, ..Overview::default() }, true);
            pages.extend(
                messages
                    .unwrap()
                    .into_iter()
                    .filter(|alert| alert.notify)
                    .map(|alert| format!("{} {}", alert.id, alert.status)),
            );
        }
        assert_eq!(
            pages,
            [
                "risky-plan:05-01 raised",
                "risky-plan:05-01 cleared",
                "forecast-leaching raised",
                "forecast-leaching cleared",
                "risky-plan:07-01 raised"
            ]
        );
    }

    #[test]
    fn an_episode_that_a_correction_moves_to_another_day_pages_under_its_new_id() {
        let (mut store, mut pages) = (Memory::new(), Vec::new());
        for (id, revision) in ["f:probe-stuck:1", "f:probe-stuck:2"].into_iter().zip(1..) {
            let (field, rule, status, severity) =
                ("f".into(), "probe-stuck".into(), status::RAISED.into(), "warning".into());
            let alerts = vec![Alert { id: id.into(), field, rule, status, severity, ..Alert::default() }];
            let messages =
                changes(&mut store, &Overview { field: "f".into(), revision, alerts, ..Overview::default() }, true);
            pages.extend(messages.unwrap().into_iter().filter(|alert| alert.notify).map(|alert| alert.status));
        }
        assert_eq!(pages, ["raised", "retracted", "raised"]);
    }

    #[test]
    fn a_backfill_is_recorded_and_pages_only_for_what_is_still_open_at_its_end() {
        assert_eq!(story(&[("warning", false), ("", false)]), ["raised", "cleared"]);
        assert_eq!(story(&[("warning", false), ("warning", true)]), ["raised", "updated!"]);
    }
}
