//! Which partitions of the input log an event goes to.

use std::ops::Range;

use crate::event::{Identity, Named};

/// The partition that a Java client would give this key.
pub fn partition_of(field: &str, partitions: u32) -> u32 {
    (murmur2::murmur2(field.as_bytes(), murmur2::KAFKA_SEED) & 0x7fff_ffff) % partitions
}

/// Whether it goes to every partition. A station's readings go to one, and only the days that are made of them to all.
pub fn is_shared(identity: Identity<'_>) -> bool {
    identity.subject().0 != Named::Field && !matches!(identity, Identity::Sensor(..))
}

pub fn destinations(identity: Identity<'_>, partitions: u32) -> Range<u32> {
    let own = partition_of(identity.subject().1, partitions);
    if is_shared(identity) { 0..partitions } else { own..own + 1 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_hash_as_in_kafkas_java_client() {
        // Values of org.apache.kafka.common.utils.Utils.murmur2.
        for (key, hash) in [("21", -973_932_308_i32), ("foobar", -790_332_482), ("abc", 479_470_107)] {
            assert_eq!(partition_of(key, 1000), (hash & 0x7fff_ffff) as u32 % 1000);
        }
    }
}
