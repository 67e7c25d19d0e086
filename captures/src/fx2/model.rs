//! The analyzers that fx2lafw supports.

#[derive(Debug, PartialEq, Eq)]
pub struct Model {
    pub vendor: u16,
    pub product: u16,
    pub name: &'static str,
    /// The middle of the name `fx2lafw-*.fw`.
    firmware: &'static str,
    pub channels: usize,
}

const fn model(vendor: u16, product: u16, name: &'static str, firmware: &'static str, channels: usize) -> Model {
    Model { vendor, product, name, firmware, channels }
}

pub const MODELS: &[Model] = &[
    model(0x0925, 0x3881, "Saleae Logic or clone", "saleae-logic", 8),
    model(0x04B4, 0x8613, "Cypress FX2 board", "cypress-fx2", 16),
    model(0x1D50, 0x608C, "sigrok FX2 8ch", "sigrok-fx2-8ch", 8),
    model(0x1D50, 0x608D, "sigrok FX2 16ch", "sigrok-fx2-16ch", 16),
    model(0x1D50, 0x608F, "usb-c-grok", "usb-c-grok", 8),
    model(0x08A9, 0x0005, "USBee ZX", "cwav-usbeezx", 8),
    model(0x08A9, 0x0009, "USBee SX", "cwav-usbeesx", 8),
    model(0x08A9, 0x0014, "USBee AX or clone", "cwav-usbeeax", 8),
    model(0x08A9, 0x0015, "USBee DX", "cwav-usbeedx", 16),
    model(0x16D0, 0x0498, "Braintechnology USB-LPS", "braintechnology-usb-lps", 16),
];

impl Model {
    pub fn with_id(vendor: u16, product: u16) -> Option<&'static Self> {
        MODELS.iter().find(|model| (model.vendor, model.product) == (vendor, product))
    }

    pub fn firmware_file(&self) -> String {
        format!("fx2lafw-{}.fw", self.firmware)
    }
}
