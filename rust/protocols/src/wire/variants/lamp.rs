//! LAMP's DSR options, and its beacon.

use manet_core::{Address, Carrier, Duration, Message};

use crate::shared::Path;
use crate::wire::fields::put_addresses;
use crate::wire::{Error, Extension, Reader, Result, TypedExtension};

/// A port that RFC 4727 sets aside for experiments.
pub(crate) const BEACONS: Carrier = Carrier::Udp(1021);
pub(crate) const MAX_AVOIDED: usize = 16;
const MAX_RELAYS: usize = 62;
/// The option on a data packet with the longest route.
pub(crate) const MAX_PROBE_BYTES: usize = 2 + 3 + 2 * MAX_RELAYS;
/// The most neighbours in a report.
pub(crate) const MAX_NEIGHBOURS: usize = 48;
/// The most that the reports on one packet come to, and their whole option.
pub(crate) const MAX_REPORTS_BYTES: usize = Report::bytes(MAX_NEIGHBOURS);
pub(crate) const MAX_REPORTS_OPTION_BYTES: usize = 2 + 2 + MAX_REPORTS_BYTES;
/// The unit of a report's age.
const AGE_UNIT: Duration = Duration::from_millis(250);
/// A whole battery.
const WHOLE: f64 = 32768.0;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Kind {
    Request {
        /// The share of its battery that the transmitter has used.
        used: f64,
        /// Whether the source has a route, and can wait for better ones.
        patient: bool,
        /// Nodes that the source does not trust.
        avoided: Path,
    },
    /// On a reply to a request.
    Reply,
    /// On data: the source asks for a receipt.
    Probe,
    /// On a reply: a probe has come by its route.
    Receipt,
}

/// It is [padded](Extension::padded). Every hearer reads it, so its burdens stay in the packet.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Item<'a> {
    pub(crate) kind: Kind,
    burdens: &'a [[u8; 2]],
}

fn share_of(bytes: [u8; 2]) -> f64 {
    f64::from(u16::from_be_bytes(bytes)) / WHOLE
}

fn read_share(data: &mut Reader<'_>) -> Result<f64> {
    data.array().map(share_of)
}

fn share_bytes(share: f64) -> [u8; 2] {
    ((share * WHOLE).round() as u16).to_be_bytes()
}

impl<'a> Item<'a> {
    pub(crate) const KIND: u8 = 22;

    /// One that has passed no relay.
    pub(crate) fn new(kind: Kind) -> Self {
        Self { kind, burdens: &[] }
    }

    /// The same burdens, on another kind of packet.
    pub(crate) fn with_kind(self, kind: Kind) -> Self {
        Self { kind, ..self }
    }

    /// The burden of each relay so far, in order.
    pub(crate) fn burdens(&self) -> impl ExactSizeIterator<Item = f64> + Clone {
        self.burdens.iter().copied().map(share_of)
    }

    /// The first, if it can be read.
    #[inline(always)]
    pub(crate) fn find(extensions: &'a [Extension]) -> Option<Self> {
        Self::read(extensions.iter().find(|extension| extension.kind == Self::KIND)?).ok()
    }

    #[inline(always)]
    fn read(extension: &'a Extension) -> Result<Self> {
        let data = &mut extension.unpadded()?;
        let kind = match data.u8()? {
            kind @ (0 | 1) => {
                let (used, patient) = (read_share(data)?, kind == 1);
                let avoided = match usize::from(data.u8()?) {
                    0 => Path::new(),
                    count @ ..=MAX_AVOIDED => data.take(4 * count)?.addresses()?,
                    _ => return Err(Error::Invalid),
                };
                Kind::Request { used, patient, avoided }
            }
            2 => Kind::Reply,
            3 => Kind::Probe,
            4 => Kind::Receipt,
            _ => return Err(Error::Invalid),
        };
        let (burdens, []) = data.rest().as_chunks() else { return Err(Error::Truncated) };
        Ok(Self { kind, burdens })
    }

    /// The option, with one more relay's burden if that is given.
    pub(crate) fn emit(&self, added: Option<f64>) -> Extension {
        let mut data = Vec::with_capacity(8 + 2 * self.burdens.len());
        match &self.kind {
            Kind::Request { used, patient, avoided } => {
                data.push(u8::from(*patient));
                data.extend(share_bytes(*used));
                data.push(avoided.len() as u8);
                put_addresses(&mut data, avoided);
            }
            Kind::Reply => data.push(2),
            Kind::Probe => data.push(3),
            Kind::Receipt => data.push(4),
        }
        let burdens = self.burdens.iter().copied().chain(added.map(share_bytes));
        data.extend(burdens.take(MAX_RELAYS).flatten());
        Extension::padded(Self::KIND, &data)
    }
}

/// What a much drained node has said of itself.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Report {
    pub(crate) node: Address,
    /// The share of its battery that it had used.
    pub(crate) used: f64,
    /// How long ago that was.
    pub(crate) age: Duration,
    /// The nodes that it hears, or none if they are as before.
    pub(crate) neighbours: Path,
}

impl Report {
    /// The length of one with so many neighbours.
    pub(crate) const fn bytes(neighbours: usize) -> usize {
        8 + 4 * neighbours
    }
}

/// It is [padded](Extension::padded).
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Reports(pub(crate) Vec<Report>);

impl TypedExtension for Reports {
    const KIND: u8 = 23;

    fn read(data: &mut Reader<'_>) -> Result<Self> {
        let [0, length] = data.array()? else { return Err(Error::Invalid) };
        let (data, mut reports) = (&mut data.take(length.into())?, Vec::new());
        while !data.is_empty() {
            let (node, used) = (data.address()?, read_share(data)?);
            let (age, count) = (AGE_UNIT * u64::from(data.u8()?), usize::from(data.u8()?));
            if count > MAX_NEIGHBOURS {
                return Err(Error::Invalid);
            }
            reports.push(Report {
                node,
                used,
                age,
                neighbours: data.take(4 * count)?.addresses()?,
            });
        }
        Ok(Self(reports))
    }

    fn write(&self, data: &mut Vec<u8>) {
        data.extend([0, 0]);
        for Report { node, used, age, neighbours } in &self.0 {
            put_addresses(data, &[*node]);
            data.extend(share_bytes(*used));
            let units = (age.as_secs_f64() / AGE_UNIT.as_secs_f64()).round();
            data.extend([units as u8, neighbours.len() as u8]);
            put_addresses(data, neighbours);
        }
        data[1] = (data.len() - 2) as u8;
    }
}

/// A beacon is the share of its battery that the sender has used.
pub(crate) fn beacon(used: f64) -> Message {
    Message::new(BEACONS, &share_bytes(used))
}

pub(crate) fn parse_beacon(bytes: &[u8]) -> Option<f64> {
    read_share(&mut Reader::new(bytes)).ok().filter(|_| bytes.len() == 2)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::{node, path};

    #[test]
    fn an_item_has_these_bytes_and_is_refused_if_cut_short() {
        let kind = Kind::Request { used: 0.5, patient: true, avoided: path(&[1]) };
        let first = [Item::new(kind.clone()).emit(Some(0.25))];
        let second = [Item::find(&first).unwrap().emit(Some(1.0))];
        assert_eq!(second[0].data, [0, 12, 1, 0x40, 0, 1, 10, 0, 0, 2, 0x20, 0, 0x80, 0]);
        let item = Item::find(&second).unwrap();
        assert_eq!((Vec::from_iter(item.burdens()), &item.kind), (vec![0.25, 1.0], &kind));
        for length in (0..8).chain([9, 11]) {
            let cut = Extension::padded(Item::KIND, &second[0].data[2..2 + length]);
            assert_eq!(Item::find(&[cut]), None, "{length}");
        }
    }

    #[test]
    fn a_report_has_these_bytes_and_is_refused_if_cut_short() {
        let age = Duration::from_millis(750);
        let reports =
            Reports(vec![Report { node: node(4), used: 0.5, age, neighbours: path(&[1]) }]);
        let mut option = reports.to_extension();
        assert_eq!(option.data, [0, 12, 10, 0, 0, 5, 0x40, 0, 3, 1, 10, 0, 0, 2]);
        assert_eq!(Reports::find(&[option.clone()]), Some(reports));
        option.data[9] = 2;
        assert_eq!(Reports::find(&[option]), None);
    }
}
