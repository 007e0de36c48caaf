//! Reading fields, with a check of each length.

use manet_core::Address;

use crate::shared::Path;

/// Why bytes are not a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// They end early.
    #[error("the message ends early")]
    Truncated,
    /// A field holds a value that the format forbids.
    #[error("a field holds a value that the format forbids")]
    Invalid,
}

/// What decoding gives.
pub type Result<T> = std::result::Result<T, Error>;

/// Reads big-endian fields from the front of a slice.
#[derive(Clone, Debug)]
pub struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    /// A reader at the start of `bytes`.
    #[inline]
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    /// The bytes that have yet to be read.
    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        self.0
    }

    /// Whether all has been read.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The next `N` bytes.
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (head, rest) = self.0.split_first_chunk().ok_or(Error::Truncated)?;
        self.0 = rest;
        Ok(*head)
    }

    /// A reader of the next `length` bytes.
    #[inline]
    pub fn take(&mut self, length: usize) -> Result<Self> {
        self.0.split_off(..length).map(Self).ok_or(Error::Truncated)
    }

    /// The next byte.
    #[inline]
    pub fn u8(&mut self) -> Result<u8> {
        self.array().map(u8::from_be_bytes)
    }

    /// A number of two bytes.
    #[inline]
    pub fn u16(&mut self) -> Result<u16> {
        self.array().map(u16::from_be_bytes)
    }

    /// A number of four bytes.
    #[inline]
    pub fn u32(&mut self) -> Result<u32> {
        self.array().map(u32::from_be_bytes)
    }

    /// An address.
    #[inline]
    pub fn address(&mut self) -> Result<Address> {
        self.u32().map(Address::from_bits)
    }

    /// All that is left, as addresses.
    pub fn addresses(&mut self) -> Result<Path> {
        let (words, []) = std::mem::take(&mut self.0).as_chunks() else {
            return Err(Error::Truncated);
        };
        let mut path = Path::with_capacity(words.len());
        words.iter().for_each(|word| path.push(Address::from_bits(u32::from_be_bytes(*word))));
        Ok(path)
    }

    /// A length in one byte, and that many bytes.
    pub(super) fn counted(&mut self) -> Result<Self> {
        let length = self.u8()?.into();
        self.take(length)
    }
}
