package demo

import (
	"strings"

	"csd/internal/isin"
)

// share is a listed share, and what the week's first session does to it.
type share struct {
	symbol   string
	isin     isin.ISIN
	name     string
	from, to int64
	volume   int64
}

// listed gives a market's shares. The story follows the first three.
func listed(market string) []share {
	if strings.HasPrefix(market, "brvm") {
		return abidjan
	}
	return algiers
}

// The ISINs come from third-party lists. Each share starts from its price of 2026-11-17;
// where it goes, and the volume, are invented.
var algiers = []share{
	{"SAI", "DZ0000010011", "Saidal", 450, 455, 12000},
	{"BIO", "DZ0000010052", "Biopharm", 2402, 2420, 3100},
	{"CPA", "DZ0000010078", "Crédit Populaire d'Algérie", 1994, 1985, 8400},
	{"ALL", "DZ0000010037", "Alliance Assurances", 360, 365, 2600},
	{"AOM", "DZ0000010060", "AOM Invest", 290, 290, 450},
	{"AUR", "DZ0000010045", "EGH El Aurassi", 344, 340, 900},
	{"BDL", "DZ0000010086", "Banque de Développement Local", 1400, 1410, 15200},
	{"MST", "DZ0000010094", "Moustachir", 725, 735, 1250},
}

// The opening price, closing price and volume of 2026-07-27, from the blakro/brvm project (MIT licence).
var abidjan = []share{
	{"SNTS", "SN0000000019", "Sonatel", 30900, 31010, 9508},
	{"ORAC", "CI0000005864", "Orange Côte d'Ivoire", 16730, 16725, 616},
	{"SGBC", "CI0000000030", "Société Générale Côte d'Ivoire", 38200, 38100, 3804},
	{"ABJC", "CI0000000600", "Servair Abidjan", 3150, 3125, 1523},
	{"BICB", "BJ0000002457", "BIIC Bénin", 8185, 7850, 19484},
	{"BICC", "CI0000000014", "BICI Côte d'Ivoire", 28305, 28700, 845},
	{"BNBC", "CI0000000048", "Bernabé Côte d'Ivoire", 1900, 1900, 475},
	{"BOAB", "BJ0000000048", "Bank of Africa Bénin", 8600, 8545, 2605},
	{"BOABF", "BF0000000133", "Bank of Africa Burkina Faso", 7150, 6900, 5675},
	{"BOAC", "CI0000000956", "Bank of Africa Côte d'Ivoire", 10200, 10795, 7319},
	{"BOAM", "ML0000000520", "Bank of Africa Mali", 5590, 5350, 7257},
	{"BOAN", "NE0000000015", "Bank of Africa Niger", 5290, 5250, 7161},
	{"BOAS", "SN0000000332", "Bank of Africa Sénégal", 7845, 7900, 4860},
	{"CABC", "CI0000000154", "Sicable", 3800, 3650, 2196},
	{"CBIBF", "BF0000000604", "Coris Bank International", 27500, 27080, 308},
	{"CFAC", "CI0000000220", "CFAO Motors Côte d'Ivoire", 1710, 1670, 2763},
	{"CIEC", "CI0000000212", "CIE Côte d'Ivoire", 5350, 5200, 3835},
	{"ECOC", "CI0000002424", "Ecobank Côte d'Ivoire", 16245, 16240, 1894},
	{"ETIT", "TG0000000132", "Ecobank Transnational", 73, 74, 802471},
	{"FTSC", "CI0000000121", "Filtisac", 1980, 1975, 6628},
	{"LNBB", "BJ0000002275", "Loterie Nationale du Bénin", 4305, 4215, 424},
	{"NEIC", "CI0000000618", "NEI-CEDA", 2250, 2280, 1271},
	{"NSBC", "CI0000002416", "NSIA Banque Côte d'Ivoire", 23500, 23390, 839},
	{"NTLC", "CI0000000295", "Nestlé Côte d'Ivoire", 16490, 16490, 513},
	{"ONTBF", "BF0000000117", "Onatel Burkina Faso", 2800, 2790, 4478},
	{"ORGT", "TG0000000249", "Oragroup", 2700, 2720, 5909},
	{"PALC", "CI0000000592", "Palm Côte d'Ivoire", 8700, 8660, 1571},
	{"PRSC", "CI0000000055", "Tractafric Motors Côte d'Ivoire", 4610, 4550, 356},
	{"SAFC", "CI0000000022", "Safca", 4610, 4740, 6120},
	{"SCRC", "CI0000002028", "Sucrivoire", 3495, 3550, 12813},
	{"SDCC", "CI0000000204", "SODE Côte d'Ivoire", 11970, 11940, 226},
	{"SDSC", "CI0000000261", "Africa Global Logistics Côte d'Ivoire", 2760, 2660, 8573},
	{"SEMC", "CI0000000345", "Eviosys Packaging SIEM", 1515, 1520, 2429},
	{"SHEC", "CI0000000246", "Vivo Energy Côte d'Ivoire", 2195, 2110, 2607},
	{"SIBC", "CI0000001871", "Société Ivoirienne de Banque", 8900, 9100, 5201},
	{"SICC", "CI0000000113", "Sicor", 5600, 5500, 131},
	{"SIVC", "CI0000000550", "Erium Côte d'Ivoire", 2250, 2240, 2348},
	{"SLBC", "CI0000000105", "Solibra", 39495, 39500, 2087},
	{"SMBC", "CI0000000170", "SMB Côte d'Ivoire", 16000, 15990, 1569},
	{"SOGC", "CI0000000162", "SOGB", 8400, 8100, 15144},
	{"SPHC", "CI0000000196", "SAPH", 7550, 7400, 1902},
	{"STAC", "CI0000000352", "Setao", 2905, 2690, 5480},
	{"STBC", "CI0000000097", "Sitab", 23190, 23200, 2104},
	{"TTLC", "CI0000000659", "TotalEnergies Marketing Côte d'Ivoire", 2995, 2990, 1998},
	{"TTLS", "SN0000000357", "TotalEnergies Marketing Sénégal", 3750, 3700, 2698},
	{"UNLC", "CI0000000287", "Unilever Côte d'Ivoire", 51000, 51000, 6},
	{"UNXC", "CI0000000337", "Uniwax", 1850, 1970, 25581},
}
