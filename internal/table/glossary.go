package table

import (
	"reflect"
	"strings"

	folding "csd/internal/fold"
)

// headers gives other names for columns. The first is the one that a French template uses.
// A column's own name comes before another's synonym, and a synonym that two columns of one table share names neither.
var headers = map[string]string{
	"reference": "référence, réf, ref no, n° d'ordre, numéro d'ordre, référence ordre, " +
		"order, order id, order reference, ordre, id, n°, numéro",
	"common_reference":  "référence commune, common ref",
	"isin":              "code ISIN, ISIN code, valeur, code valeur, titre, security",
	"symbol":            "symbole, mnémonique, mnémo, ticker",
	"code":              "code adhérent, code membre, member code, adhérent, membre, member",
	"name":              "nom, nom et prénom, dénomination, raison sociale, libellé, désignation",
	"kind":              "nature, type, genre, catégorie",
	"bic":               "code BIC, BIC code, SWIFT, code SWIFT",
	"member":            "adhérent, membre, participant, teneur de compte, code adhérent, code membre, member code",
	"issuer":            "émetteur",
	"seller":            "vendeur, adhérent vendeur",
	"buyer":             "acheteur, adhérent acheteur",
	"counterparty":      "contrepartie",
	"side":              "sens, achat/vente, buy/sell, direction",
	"direction":         "sens, side",
	"operation":         "type d'opération, nature de l'opération",
	"quantity":          "quantité, qté, qty, nombre de titres, nombre, volume",
	"price":             "prix, cours, prix unitaire",
	"limit":             "limite, cours limite, prix limite, limit price, prix, cours, price",
	"amount":            "montant, montant net",
	"category":          "catégorie, catégorie d'avoirs",
	"seller_category":   "catégorie vendeur",
	"buyer_category":    "catégorie acheteur",
	"form":              "forme, forme des titres",
	"trade_date":        "date de négociation, date de transaction, date d'opération, négociation, date",
	"settlement_date":   "date de dénouement, date de règlement, date de règlement-livraison, dénouement",
	"type":              "type d'ordre, order type",
	"capacity":          "qualité, capacité, origine, compte",
	"all_or_none":       "tout ou rien, TOR, AON",
	"minimum":           "quantité minimale, quantité minimum, minimum quantity, min",
	"client":            "donneur d'ordre, code client, référence client, client reference",
	"agent":             "agent, agent autorisé, négociateur, centralisateur, agent centralisateur",
	"validity":          "validité",
	"valid_until":       "valable jusqu'au, valide jusqu'au, date de validité, date limite, expiry",
	"reference_price":   "cours de référence, prix de référence",
	"par_value":         "valeur nominale, nominal, face value",
	"coupon_rate":       "taux du coupon, taux, taux nominal, taux d'intérêt",
	"coupons_per_year":  "coupons par an, fréquence",
	"issue_date":        "date d'émission",
	"maturity_date":     "date d'échéance, échéance, maturity",
	"day_count":         "base de calcul, base, décompte des jours",
	"custody":           "conservation, mode de conservation",
	"holder":            "titulaire, détenteur, porteur, actionnaire",
	"address":           "adresse",
	"nationality":       "nationalité",
	"subsystems":        "sous-systèmes, sous-système",
	"settlement_lag":    "délai de dénouement, délai de règlement",
	"treasury":          "valeur du Trésor, Trésor, souverain",
	"first_coupon_date": "date du premier coupon, premier coupon",
	"record_days":       "jours d'arrêté, délai d'arrêté",

	"instrument":           "type d'instrument",
	"coupon_day":           "jour du coupon, jour de coupon",
	"accrue_net":           "couru net, coupon couru net",
	"floating":             "taux variable",
	"rate_fixings":         "taux fixés",
	"original_par_value":   "nominal d'origine, nominal initial",
	"repayments":           "amortissements, tableau d'amortissement",
	"first_repayment_date": "date du premier amortissement, premier amortissement",
	"repayment_method":     "mode d'amortissement",
	"redemption_premium":   "prime de remboursement",
	"withholding_rate":     "taux de retenue, retenue à la source, IRVM, IRC",
	"class_rates":          "taux par classe",

	"balance":       "solde, solde espèces, montant, amount",
	"currency":      "devise, monnaie",
	"trade":         "transaction citée, négociation citée, référence de la négociation, trade reference",
	"return_date":   "date de retour, date de rétrocession",
	"return_amount": "montant du retour, montant de rétrocession",
	"no_claims":     "sans régularisation",
	"hold":          "retenue, suspendue, en attente, on hold",
	"partial":       "dénouement partiel, partiel",
	"priority":      "priorité",
	"opening":       "solde initial, solde d'ouverture, opening balance",
	"closing":       "solde final, solde de clôture, closing balance",
}

// words gives other spellings for the values of a column, under the same rules.
// "Au mieux" is a market order (SGBV decision 02/98; BRVM instruction 18/2012), not a best-limit one.
var words = map[string]string{
	"true":               "oui, vrai, yes, o, y, x, 1",
	"false":              "non, faux, no, n, 0",
	"buy":                "achat, acheter, a, b",
	"sell":               "vente, vendre, v, s",
	"deliver":            "livraison, livrer, delivery, DELI",
	"receive":            "réception, recevoir, receipt, RECE",
	"limit":              "à cours limité, limite, limité",
	"market":             "au mieux, marché, au marché, au prix du marché, à tout prix, at market",
	"best":               "meilleure limite, à la meilleure limite, best limit",
	"best_limit":         "meilleure limite, à la meilleure limite, best",
	"house":              "compte propre, maison, propre, avoirs propres, non-client, compte professionnel, own",
	"client":             "client, clients, clientèle, compte client, avoirs clients, customer",
	"clients":            "client, clientèle, compte client, compte clients, avoirs clients, customers",
	"funds":              "fonds, OPCVM",
	"provision":          "titres à placer",
	"cancellation":       "annulation, titres à annuler",
	"pledge":             "nantissement, gage",
	"block":              "blocage",
	"cash_dividend":      "dividende, dividend",
	"coupon":             "intérêts, interest",
	"full_redemption":    "remboursement, remboursement final, redemption",
	"partial_redemption": "amortissement, remboursement partiel",
	"bonus_issue":        "attribution gratuite, bonus",
	"split":              "division, fractionnement",
	"reverse_split":      "regroupement",
	"exchange":           "échange de titres, échange",
	"rights_issue":       "émission de droits, augmentation de capital",
	"adjustment":         "ajustement",
	"pairing":            "appariement",
	"sale":               "vente, achat, achat/vente, cession, gré à gré, purchase",
	"placement":          "placement primaire, marché primaire",
	"subscription":       "souscription",
	"redemption":         "rachat",
	"repo":               "pension, pension livrée",
	"loan":               "prêt, emprunt, prêt-emprunt, prêt de titres",
	"payment":            "paiement, règlement espèces",
	"redelivery":         "relivraison",
	"monetary_policy":    "politique monétaire",
	"intraday_liquidity": "liquidité intrajournalière",
	"high":               "haute, élevée, urgente",
	"normal":             "normale",
	"bearer":             "porteur, au porteur",
	"registered":         "nominatif, nominative, au nominatif, nominatif administré",
	"bank":               "banque",
	"broker":             "intermédiaire, courtier, IOB, SGI, intermédiaire en opérations de bourse",
	"treasury_dealer":    "SVT, spécialiste en valeurs du Trésor",
	"issuer":             "émetteur",
	"foreign_csd":        "dépositaire étranger, dépositaire central étranger",
	"share":              "action, actions, equity",
	"bond":               "obligation, obligations",
	"fund":               "fonds, OPCVM, FCP, SICAV",
	"day":                "jour, de jour, journée",
	"until_revoked":      "à révocation, révocation",
	"dated":              "à durée limitée, daté, durée limitée",
	"until_executed":     "à exécution, exécution",
	"fill_or_kill":       "exécuté ou éliminé, FOK",
	"right":              "droit, droits",
	"book_entry":         "dématérialisé, inscription en compte",
	"vault":              "coffre, en coffre",
	"foreign":            "étranger, étrangers, à l'étranger, non-résidents",
	"ACT/ACT-ICMA":       "ACT/ACT, exact/exact",
	"30E/360":            "30/360 européen, Eurobond",
	"ACT/365":            "exact/365",

	"ACT/360": "exact/360, réel/360",
	"bill":    "bon du Trésor, bon, BAT",
	"sukuk":   "sukuk, soukouk",
	"par":     "réduction du nominal, nominal",
	"number":  "tirage au sort, nombre, tirage",
}

// issuerAccounts are the categories that every market has besides its categories of holder.
var issuerAccounts = []string{"transit", "provision", "cancellation"}

// index maps every folded name of the items to the one that it means.
func index[T comparable](items []T, names func(T) (own []string, others string)) map[string]T {
	known, shared := map[string]T{}, map[string]bool{}
	for _, item := range items {
		_, others := names(item)
		for _, name := range list(others) {
			key := fold(name)
			if other, ok := known[key]; ok && other != item {
				shared[key] = true
			}
			known[key] = item
		}
	}
	for key := range shared {
		delete(known, key)
	}
	for _, item := range items {
		own, _ := names(item)
		for _, name := range own {
			known[fold(name)] = item
		}
	}
	return known
}

func headersOf(columns []*column) map[string]*column {
	return index(columns, func(c *column) ([]string, string) {
		return append([]string{c.name}, c.synonyms...), headers[c.name]
	})
}

// Untranslated lists the columns of a row, and the words that they allow, for which no other name is known.
func Untranslated(row reflect.Type) (missing []string) {
	for _, c := range columnsOf(row) {
		if headers[c.name] == "" && len(c.synonyms) == 0 {
			missing = append(missing, c.name)
		}
		for _, word := range list(row.FieldByIndex(c.path).Tag.Get("enum")) {
			if words[word] == "" {
				missing = append(missing, word)
			}
		}
	}
	return missing
}

// vocabulary is the words that one column allows, by each of their spellings.
type vocabulary map[string]string

func vocabularyOf(allowed []string) vocabulary {
	return index(allowed, func(word string) ([]string, string) { return []string{word}, words[word] })
}

func (v vocabulary) find(text string) (string, bool) {
	word, ok := v[text]
	if !ok {
		word, ok = v[fold(text)]
	}
	return word, ok
}

// maxNameLength spares fold the cells that are too long to be a header or a word.
const maxNameLength = 200

// fold drops what varies between spellings of a name: case, accents, spaces, punctuation and French articles.
func fold(name string) string {
	if len(name) > maxNameLength {
		return ""
	}
	var key strings.Builder
	for _, word := range folding.Words(name) {
		switch word {
		case "de", "d", "du", "des", "la", "l":
			if key.Len() > 0 {
				continue
			}
		}
		key.WriteString(word)
	}
	return key.String()
}
