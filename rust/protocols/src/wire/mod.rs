//! The formats on the air. Decoding returns an error for any bytes that it cannot read, and never
//! panics.

pub(crate) mod aodv;
pub(crate) mod dsr;
pub(crate) mod path_value;
pub(crate) mod power;
pub(crate) mod sdmr;
pub(crate) mod stability;

use manet_core::Address;

use crate::shared::Path;

/// Why bytes are not a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Error {
    #[error("the message ends early")]
    Truncated,
    #[error("a field holds a value that the format forbids")]
    Invalid,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// A type-length-value item that the format's own code does not interpret.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Extension {
    /// Its type. Plain DSR nodes pass on a type below 32 untouched, and RFC 4728 defines 0 to 3.
    pub kind: u8,
    /// At most 255 bytes.
    pub data: Vec<u8>,
}

impl Extension {
    /// An item whose data is a zero, the length of `content`, and `content`. Wireshark reads the data
    /// of an unknown DSR option as further options, and takes this for padding.
    pub(crate) fn padded(kind: u8, content: &[u8]) -> Self {
        let mut data = Vec::with_capacity(2 + content.len());
        put_item(&mut data, 0, |data| data.extend(content));
        Self { kind, data }
    }

    /// The content of a [padded](Self::padded) item.
    pub(crate) fn unpadded(&self) -> Result<Reader<'_>> {
        match &self.data[..] {
            [0, length, content @ ..] if usize::from(*length) == content.len() => {
                Ok(Reader(content))
            }
            _ => Err(Error::Invalid),
        }
    }
}

/// Reads big-endian fields from the front of a slice.
pub(crate) struct Reader<'a>(pub(crate) &'a [u8]);

impl<'a> Reader<'a> {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (head, rest) = self.0.split_first_chunk().ok_or(Error::Truncated)?;
        self.0 = rest;
        Ok(*head)
    }

    pub(crate) fn u8(&mut self) -> Result<u8> {
        self.array().map(u8::from_be_bytes)
    }

    pub(crate) fn u16(&mut self) -> Result<u16> {
        self.array().map(u16::from_be_bytes)
    }

    pub(crate) fn u32(&mut self) -> Result<u32> {
        self.array().map(u32::from_be_bytes)
    }

    pub(crate) fn address(&mut self) -> Result<Address> {
        self.u32().map(Address::from_bits)
    }

    /// A length in one byte, and that many bytes.
    pub(crate) fn counted(&mut self) -> Result<Self> {
        let length = self.u8()?.into();
        let (head, rest) = self.0.split_at_checked(length).ok_or(Error::Truncated)?;
        self.0 = rest;
        Ok(Self(head))
    }

    /// All that is left, as addresses.
    pub(crate) fn addresses(&mut self) -> Result<Path> {
        let (words, []) = std::mem::take(&mut self.0).as_chunks() else {
            return Err(Error::Truncated);
        };
        let mut path = Path::new();
        words.iter().for_each(|word| path.push(Address::from_bits(u32::from_be_bytes(*word))));
        Ok(path)
    }
}

pub(crate) fn put_addresses(bytes: &mut Vec<u8>, addresses: &[Address]) {
    bytes.extend(addresses.iter().flat_map(|address| address.to_bits().to_be_bytes()));
}

/// Appends a type, a length, and the at most 255 bytes that `fill` appends.
pub(crate) fn put_item(bytes: &mut Vec<u8>, kind: u8, fill: impl FnOnce(&mut Vec<u8>)) {
    bytes.extend([kind, 0]);
    let start = bytes.len();
    fill(bytes);
    debug_assert!(bytes.len() - start <= 255, "an item of type {kind} is too long");
    bytes[start - 1] = (bytes.len() - start) as u8;
}

pub(crate) fn put_extensions(bytes: &mut Vec<u8>, extensions: &[Extension]) {
    for extension in extensions {
        put_item(bytes, extension.kind, |bytes| bytes.extend(&extension.data));
    }
}
