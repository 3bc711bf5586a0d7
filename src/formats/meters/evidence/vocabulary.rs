//! The words that portals use, in the languages that have been met.

use std::collections::HashMap;
use std::ops::BitOr;
use std::sync::LazyLock;

/// A set of the things that words can say.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::formats::meters) struct Senses(u64);

impl BitOr for Senses {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Senses {
    pub fn has(self, any: Self) -> bool {
        self.0 & any.0 != 0
    }
}

/// Declares each sense with its words, in lower case and without accents. One that starts with `~` is
/// also found inside a compound.
macro_rules! senses {
    ($($(#[$doc:meta])* $name:ident: $words:literal,)+) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Bit { $($name),+ }
        $($(#[$doc])* pub(in crate::formats::meters) const $name: Senses = Senses(1 << Bit::$name as u64);)+
        const WORDS: &[(Senses, &str)] = &[$(($name, $words)),+];
    };
}

senses! {
    /// What the author of a table of their own calls its times.
    PLAIN_TIME: "time timestamp datetime date day start end from to ending beginning starting until utc epoch unix ts",
    TIME: "zeit datum ~zeitpunkt ~zeitstempel ~uhrzeit tijd tijdstip horodate heure fecha data giorno dato tid tidpunkt
           tidspunkt aika czas cas aeg",
    START: "start starts starting beginning begin from von beginn anfang ab van vanaf debut desde inicio inizio dal fra fran
            od alku alkuaika algus starttid starttijd startzeit startdatum startuhrzeit",
    END: "end ending ends ended to until till ende bis fin fim fine hasta ate tot eind einde eindtijd einddatum til slut slutt
          sluttid loppu loppuaika koniec do konec lopp endzeit enddatum enduhrzeit ~ablesezeitpunkt",
    /// A time that says when the row was written.
    REVISION: "received created updated modified revision revised registered downloaded",
    /// What the author of a table of their own calls a meter's id.
    PLAIN_METER: "meter meters nmi mpan mprn ean pod prm zahlpunkt zaehlpunkt",
    METER: "cups esiid icp gsrn cpe ppe pdl eic malo melo ~zahlpunkt ~zaehlpunkt ~meteringpoint metering ~messpunkt ~marktlokation
            ~messlokation ~malepunkt ~maalepunkt ~mittauspiste ~kayttopaik anlaggnings anlaggningsid",
    /// It names the meter only if no column of meters does.
    HOLDER: "id member owner household home house customer site name serial series",
    /// It names something else than the meter, whose number is no reading.
    ACCOUNT: "account contract invoice device serial recorder version ~anlagennummer ~kundennummer ~zahlernummer ~zaehlernummer ~seriennummer
              ~vertrag ~geratenummer contador compteur meternummer zip postcode",
    NUMBER: "id no nr number nummer numero name serial point metering code method identifiant identifier tunnus",
    QUALITY: "quality status flag estimated estimate ~qualitat ~qualitaet kwaliteit ~validatie qualite statut metodo obtencion
              estado stato kvalitet laatu jakosc",
    /// The heading of a column of directions.
    KIND: "direction flow channel register type ~richtung richting sens typ tipo obis obiscode kanal retning riktning",
    UNIT: "unit units uom einheit eenheid unite unidad unidade unita enhed enhet ~yksikko jednostka jednotka",
    MINUTES: "minutes min minuten",
    LENGTH: "minutes duration length dauer",
    /// It numbers the intervals of a day.
    COUNTER: "period interval hour slot hours he hora heure ora uur stunde godzina hodina timme tunti periodo periode",
    CALENDAR: "day month year weekday wochentag monat jahr",
    /// What portals put beside one meter's energy, even in a table of several meters.
    EXTRA: "cost costs charge price rate tariff temperature temp voltage current frequency co2 carbon",
    /// Something else than the active electric energy that a meter counts.
    OTHER: "gas gaz aardgas erdgas water wasser eau agua acqua reactive reactiva reattiva reactief reaktiv reativa bierna ~blindarbeit
            ~blindenergie ~blindleistung induktiv kapazitiv inductive capacitive inductiva capacitiva indutiva apparent max maximum
            maximale maxima minimum ~autoconsum ~eigenverbrauch selfconsumption ~eigendeckung ~restnetzbezug ~gemeinschaft anteil
            kosten preis betrag tarif prijs bedrag prix cout coste costo precio prezzo pris kostnad hinta cena ~temperatu ~lampotila factor
            spannung",
    ELECTRICITY: "electric electricity electrical elektriciteit stroom strom electricite electricidad elettrica eletrica el sahko
                  elektrizitat",
    /// It says that the column holds the readings, and no more.
    QUANTITY: "energy value values reading readings read quantity amount volume load kwh energie energia energi energija wert werte
               messwert menge ~energiemenge ~lastgang vorschub ~wirkenergie valeur valor valore waarde hoeveelheid maengde mangd mengde volum kvantitet varde
               vaerdi verdi maara wartosc ilosc hodnota kogus",
    /// The same of prices.
    PRICE: "price spot rrp",
    POWER: "power demand leistung ~wirkleistung vermogen puissance potencia potenza effekt teho moc vykon",
    /// A sum over more than an interval.
    PERIODIC: "daily monthly yearly today",
    /// It adds nothing to a heading.
    FILLER: "active grid mean average avg interval meter metered measured profile mains in en de da di del della dalla do na du la le
             of the from to on mid per unit einheit netz rede rete red reseau aus dem ins vom van naar het activa attiva ativa actief aktiv
             czynna gemessen gemessene gemessener registado registada moyenne hourly",
    NET: "net netto saldo",
    TOTAL: "einheitstarif total totals sum summe gesamt totaal totale totalt suma somme yhteensa razem celkem ~spaltensumme",
    IMPORT: "import inflow imports imported taken delivered offtake purchased bought bezug ~netzbezug ~strombezug ~energiebezug bezogen
             afname levering geleverd soutirage soutiree prelevata prelievo prelievi importada importacion importacao uttag uttak
             pobor pobrana pobranie odber ostettu einkauf ~zukauf inkoop achat compra acquistata kjopt kobt kopt osto zakup
             nakup",
    EXPORT: "export outflow exports exported given received feedin injection injected return returned surplus sold ~einspeis ~eingespeist
             ~rucklieferung ~ruecklieferung ~uberschuss ~ueberschuss injectie ~teruglever ~teruggeleverd injectee immessa immissione
             immissioni vertida vertido ~excedente exportada exportacion exportacao injecao injetada inmatning innmating oddanie oddana
             myyty ~verkauf verkoop vente venta venda ceduta venduta solgt sald myynti sprzedaz prodej",
    CONSUMPTION: "consumption consumed usage used ~verbrauch ~verbruik consommation consommee consumo consumi consumida ~forbrug ~forbruk
                  ~kulutus zuzycie spotreba tarbimine",
    GENERATION: "generation generated production produced ~erzeugung ~produktion opwek productie produccion generacion generada producao
                 produzione prodotta ~produksjon ~tuotanto produkcja vyroba tootmine",
    /// Its direction depends on who is speaking.
    EITHER_WAY: "lieferung abgabe dodavka",
    /// A running total.
    REGISTER: "cumulative cumulated accumulated lifetime index stand ~zahlerstand ~zaehlerstand ~meterstand ~tellerstand ~matarstallning
               ~malerstand kumuliert acumulado",
    /// One of several tariffs, whose energies are added.
    TARIFF: "t1 t2 t3 t4 ht nt peak offpeak shoulder day night hochtarif niedertarif dag nacht dal piek normaal laag hoog tarief
             laagtarief normaaltarief jour nuit creuses pleines",
    /// One of a meter's phases, whose energies are added too.
    PHASE: "l1 l2 l3 phase fase",
    /// It counts all of one home, so what stands beside it counts parts of that.
    WHOLE_HOME: "mains",
    /// What stands behind one home's meter.
    DEVICE: "solar pv battery powerwall inverter batterie batterij",
    ACTUAL: "actual measured valid validated ok good real reel reelle reale val gultig wahrer gemessen uitgelezen gevalideerd malt uppmatt
             mitattu l1",
    NOT_ACTUAL: "not non nicht niet no estimated estimate substituted",
    NO_READING: "missing fehlt fehlend mangler manquant puuttuva ontbreekt",
}

/// The words of a text in lower case and without accents. `MeterId` is two words, and `kWh` one.
pub(super) fn words(text: &str) -> Vec<String> {
    let (mut spaced, mut lower_run) = (String::new(), 0);
    for letter in text.chars() {
        spaced.extend((letter.is_uppercase() && lower_run >= 2).then_some(' '));
        lower_run = if letter.is_lowercase() { lower_run + 1 } else { 0 };
        push_plain(letter, &mut spaced);
    }
    let mut spaced = spaced.replace(['_', '-'], " ");
    for (apart, joined) in PHRASES {
        if spaced.contains(apart) {
            spaced = spaced.replace(apart, joined);
        }
    }
    let words = spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(Into::into).collect()
}

/// Words that mean together what they do not apart.
const PHRASES: [(&str, &str); 17] = [
    ("production usage", "production"),
    ("generation usage", "generation"),
    ("export usage", "export"),
    ("net consumption", "net energy"),
    ("feed in", "feedin"),
    ("off peak", "offpeak"),
    ("self consum", "selfconsumption "),
    ("kwh/h", "kw"),
    ("kilowatt hours", "kwh"),
    ("watt hours", "wh"),
    ("surplus generation", "export"),
    ("to the grid", "to grid"),
    ("from the grid", "from grid"),
    ("delivered to grid", "export"),
    ("received from grid", "import"),
    ("to grid", "export"),
    ("from grid", "import"),
];

/// In lower case, without accents, and with the usual forms of wide letters and of spaces.
pub(in crate::formats::meters) fn plain(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    text.chars().for_each(|letter| push_plain(letter, &mut plain));
    plain
}

fn push_plain(letter: char, text: &mut String) {
    const ACCENTED: [(&str, &str); 13] = [
        ("äàáâãåą", "a"),
        ("æ", "ae"),
        ("çćč", "c"),
        ("éèêëęě", "e"),
        ("íìîï", "i"),
        ("ł", "l"),
        ("ñńň", "n"),
        ("öòóôõøő", "o"),
        ("ř", "r"),
        ("śš", "s"),
        ("üùúûůű", "u"),
        ("ý", "y"),
        ("żźž", "z"),
    ];
    if letter.is_ascii() {
        return text.push(letter.to_ascii_lowercase());
    }
    for letter in letter.to_lowercase() {
        match (letter, ACCENTED.iter().find(|(accented, _)| accented.contains(letter))) {
            (_, Some((_, plain))) => text.push_str(plain),
            // Accents that stand apart from their letters, and the byte-order mark.
            ('\u{300}'..='\u{36f}' | '\u{feff}', _) => {}
            ('！'..='～', _) => text.push(char::from((u32::from(letter) - 0xfee0) as u8)),
            _ => text.push(if letter.is_whitespace() { ' ' } else { letter }),
        }
    }
}

struct Dictionary {
    whole: HashMap<&'static str, Senses>,
    stems: Vec<(&'static str, Senses)>,
}

static DICTIONARY: LazyLock<Dictionary> = LazyLock::new(|| {
    let (mut whole, mut stems) = (HashMap::<_, Senses>::new(), Vec::new());
    for &(sense, list) in WORDS {
        for word in list.split_whitespace() {
            stems.extend(word.strip_prefix('~').map(|stem| (stem, sense)));
            let senses = whole.entry(word.trim_start_matches('~')).or_default();
            *senses = *senses | sense;
        }
    }
    Dictionary { whole, stems }
});

/// Empty if the word is not known.
pub(super) fn senses_of(word: &str) -> Senses {
    DICTIONARY.whole.get(word).copied().unwrap_or_else(|| {
        let within = DICTIONARY.stems.iter().filter(|(stem, _)| word.contains(stem));
        within.fold(Senses::default(), |all, &(_, senses)| all | senses)
    })
}

/// The symbol of a unit that is spelt out, or written in another language.
pub(super) fn unit_named(word: &str) -> Option<&'static str> {
    match word {
        "watt" | "watts" | "вт" => Some("W"),
        "kilowatt" | "kilowatts" | "kwatts" | "квт" => Some("kW"),
        "wattstunden" | "wattheures" | "wattuur" => Some("Wh"),
        "kilowattstunden" | "kilowattheures" | "kilowattuur" | "kwu" | "kwhs" | "квтч" => {
            Some("kWh")
        }
        _ => None,
    }
}
