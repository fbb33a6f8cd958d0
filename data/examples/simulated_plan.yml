# SIMULATED prices: the names are borrowed, and no day in these files ever happened.
holdings:
  ADA: {prices: simulated_ada.csv, quantity: 400000}
  LINK: {prices: simulated_link.csv, quantity: 5000}
futures:
  BTC: {prices: simulated_btc.csv, contract: cme-mbt}
  ETH: {prices: simulated_eth.csv, contract: binance-eth, funding: simulated_eth_funding.csv, held: -3.5}
risk: es95
horizon: 7
end: 2025-12-31
