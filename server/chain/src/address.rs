//! Reading and describing Bitcoin addresses.

use bitcoin::address::{NetworkUnchecked, ParseError};
use bitcoin::{Address, AddressType, Network};
use stacklens_core::text::quote;
use stacklens_core::{Code, Fault};

/// An address whose checksum is right, and whose network is still to be checked.
pub type Unchecked = Address<NetworkUnchecked>;

pub fn parse(text: &str) -> Result<Unchecked, Fault> {
    text.parse().map_err(|error| {
        let cause = match error {
            ParseError::Base58(bitcoin::base58::Error::IncorrectChecksum(_)) => {
                "its checksum is wrong".to_owned()
            }
            ParseError::Bech32(_) => "its checksum, length or letters are wrong".to_owned(),
            ParseError::Base58(_) => stray_character(text)
                .map_or("it is too short".to_owned(), |stray| {
                    format!("an address cannot contain {}", quote(&stray.to_string()))
                }),
            _ => "its length or its prefix is wrong".to_owned(),
        };
        Fault::new(
            Code::InvalidAddress,
            format!("invalid Bitcoin address {}: {cause}", quote(text)),
        )
    })
}

pub fn on_network(address: &Unchecked, network: Network) -> Result<Address, Fault> {
    address.clone().require_network(network).map_err(|_| {
        let message =
            format!("this address is for {}, but the chain is {network}", networks(address));
        Fault::new(Code::InvalidAddress, message)
            .with_help("`chain.network` sets the chain's network")
    })
}

/// Such as `P2WPKH address for bitcoin (mainnet)`.
pub fn describe(address: &Unchecked) -> String {
    let kind = match address.assume_checked_ref().address_type() {
        Some(AddressType::P2pkh) => "P2PKH",
        Some(AddressType::P2sh) => "P2SH",
        Some(AddressType::P2wpkh) => "P2WPKH",
        Some(AddressType::P2wsh) => "P2WSH",
        Some(AddressType::P2tr) => "P2TR (taproot)",
        Some(AddressType::P2a) => "anyone-can-spend anchor",
        _ => "anyone-can-spend future segwit",
    };
    format!("{kind} address for {}", networks(address))
}

fn networks(address: &Unchecked) -> String {
    let names = [
        (Network::Bitcoin, "bitcoin (mainnet)"),
        (Network::Testnet, "testnet"),
        (Network::Signet, "signet"),
        (Network::Regtest, "regtest"),
    ];
    let valid = names.into_iter().filter(|(network, _)| address.is_valid_for_network(*network));
    valid.map(|(_, name)| name).collect::<Vec<_>>().join(" or ")
}

fn stray_character(text: &str) -> Option<char> {
    text.chars().find(|&character| !character.is_ascii_alphanumeric() || "0OIl".contains(character))
}
