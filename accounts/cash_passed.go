package accounts

// CashPassedOutsideCycle is the topic by which the central bank learns of cash that no cycle's net positions include.
const CashPassedOutsideCycle = cashPassed
