BEGIN TRANSACTION;
CREATE TABLE application_versions (
    version_id TEXT NOT NULL PRIMARY KEY,
    version_name TEXT NOT NULL UNIQUE,
    version_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL);
INSERT INTO "application_versions" VALUES('d8b07590-4dd8-460d-855b-defe4ae9aab6','jobs-1',1.79800897929201733394e+12,1.79800897929201879878e+12,'mutualis');
CREATE TABLE dbos_migrations (version INTEGER NOT NULL PRIMARY KEY);
INSERT INTO "dbos_migrations" VALUES(142);
CREATE TABLE "durable_object_state" (
    "application_name" TEXT NOT NULL,
    "object_name" TEXT NOT NULL,
    "object_id" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "value" TEXT NOT NULL,
    "serialization" TEXT,
    "updated_at" INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY ("application_name", "object_name", "object_id", "key")
);
CREATE TABLE "external_objects" (
    "object_key" TEXT NOT NULL,
    "store_id" TEXT NOT NULL,
    "workflow_uuid" TEXT NOT NULL,
    "created_at" INTEGER NOT NULL,
    PRIMARY KEY ("store_id", "object_key")
);
CREATE TABLE mutualis_workers (
	id TEXT NOT NULL, 
	seen_at DOUBLE NOT NULL, 
	PRIMARY KEY (id)
);
CREATE TABLE notifications (
    message_uuid TEXT NOT NULL DEFAULT (hex(randomblob(16))) PRIMARY KEY,
    destination_uuid TEXT NOT NULL,
    topic TEXT,
    message TEXT NOT NULL,
    created_at_epoch_ms INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000), "serialization" TEXT DEFAULT NULL, "consumed" BOOLEAN NOT NULL DEFAULT FALSE, consumed_by_function_id INTEGER,
    FOREIGN KEY (destination_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE "operation_outputs" (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    function_name TEXT NOT NULL DEFAULT '',
    output TEXT,
    error TEXT,
    child_workflow_id TEXT,
    started_at_epoch_ms INTEGER,
    completed_at_epoch_ms INTEGER,
    serialization TEXT,
    application_name TEXT DEFAULT NULL,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY (workflow_uuid, function_id)
);
INSERT INTO "operation_outputs" VALUES('100fdb88-289b-4784-b5b3-edd1871df9a7',1,'compute','{"format":2,"result":"eAGlVV1v20YQ/C/3zBJ3+3mnt/ZvFIZAWXTMVCYFikoRGPrvHTqKIlOR06Iw/KJb7s7Mzey9hrE97If+0B7C6s/X8NJOz8M2rELTN7uvU/cYqrniuJvO5810HLvpa1hpHavweej6aX04jl+6L80urGLNmc0kk2dTwb9VYds+NWiwfhzGsd01Uzf0b5VWmMyKKJEREVdh0/R/fZvTNy8tUPyO8dfdzdlLMYolJtdy1Xw/Dptm0+3esAEGWsaI4lgySRRUPm7R+jWgcGofZxDrXftpBpKK5kiZohZOFiVXYN8f3zpJXYRTUnWlkoqVKuybcX3Yj22zXW/2YcXF6pQoGVsxs2zgAS2OgI/WYuxpFkQiYHg+narXcCb3x4KcSPICFAzILM5o9F26BTtVoPUiBhVMyT8gx9GjiyWBagXt33GTEjOIMZtLLKQ35Cxz7S4qUY0gPmS8cIPCyTTjd/zh2k+nhyo8deNhWk/D+oz854qDXQJZ01SymN2AosIxZ1ydCkRYCO7OdSzsnlHlaHWFiSN8lDPjzlxyzKcqtOM4jOv2MHUvzYRLoTpySe7FCcyLUPtbnpFvhmO/bcbuHIQrA26aET+PYZUwuArTMwLxPOyQEn0Lwfl83TxN7fiDOGkN8Jfq5bFxTbpww2USZRxefRxW/tEotlquy5ezcqrjzPHvZuy7/tMcsYd59P9PuyvD2ZwTUYSLfjh2EXYqlhUXzgK3aAHYX2bdU4S3YU4kKPHM704aCEYQd4SPMjYOCu9HHRaOqCkFLkoF9/Mu6ZpV0UkjXCk3xmOFjAlHSCgjdRh0CUMiSRpTVJodKOYfBp2FEDhSy0nZ728xNYVLi8POGEuAdJcZlhQyTlkR6ITYoPaKGtAxDhmgk8yLZZkp5hrLBOsLySyerzNFlp2VsQHFTf5TyrHIKDvhHcB7ALmuEZFbVCynRHOKbxDhBanFqeBU8FDM78hFbHygYpkSmkbBUr1NeaoTYxHAa9jKs4T672NOWBHvsvdxzN9XL6M3f3sv5RB9NtFlRfwq5Yvy5ah5Rdyk/OH0D1+xVPw="}',NULL,NULL,1798008979350,1798008979356,'portable_json','mutualis',1798008979358);
INSERT INTO "operation_outputs" VALUES('3910a38c-9227-4713-8591-678ffc0eb9cc',1,'compute','{"format":2,"result":"eAF9U0Fu2zAQ/Iqgs0wsd8kl6Vv7ht4Cw2BiuhYi0y1FpTEC/71L1w2cFOhFkGaHM+Ro+Nb/XGKuYz33635eysv4Eqd+6B9jfhbki7weY13KlaAVyGeqh9NOZjHH6VzHJ6Hsxv0+lZSfkuDHpS5x2h7HvMzbnGpNO6HE1zT364e3e+X0WlMRlW2c51TbWIPSxjMgsCHPhgfrFSMSc+DgNbMdNDgFgTVp7ywa9mbQ1ior88DOAzsHvLkM71Zfxf5fKyRliI0G663ouiDCViE7Q8DkiDTRIBbi5Y0F9sEEoQ7IXgUMxoEzsg7M5rIZekltuR7wIS/TNHx8bIY/6AoUaG2cI41MBjmgHhoIgFaMtUa02oFlT8PKKa0tkmZZ0PZIacX3SuCcoB598EienLlJMQWy2jIaYQSHNxiM8xSCsUIVg/BBSk4MwUEw6D1K1mJ/3ZYgLpDE2jLxZPkvrlGTQ3TgjfHWAm4khFTKqWzTXEfpjFTBKAMSkeQmvwtEIa28VOu05F0s460POR5ba1rTHmMRuPRrTa1p9VDSfDhNUjb5vwLc5tu4l95sd2kfl6n2a7SK7tifx0wKbavDzanV4d0JvQzvFvdr9z8rYmXu6Z+9vFyRVodfseQxf2+V7r8dUnetRzfOXStGF2vnutO+09z9OI25zusudu3GNUacSoq7czfm7nbCrh7kcql+c/kNyqUMCQ=="}',NULL,NULL,1798008979553,1798008979559,'portable_json','mutualis',1798008979561);
INSERT INTO "operation_outputs" VALUES('55bc68eb-81cb-491c-b9cc-97bff0e805e3',1,'compute','{"format":2,"result":"eAGlmEtvG0cQhP+KsUBu3MF0T89LtwBBfPLJvgSBIawk2mFMkQIfCgJB/z3fyAoUcpcRlQiwYcOzPT3VXVXdfuh2m+Fmvu0ufn3oFjfdRff+Yx9/6Wbd/bDcz7sLiTl472qRUJLyq8y6u2Fzub3bzIeby6s7jgRzWoOKRAu+hFm3WWy//Xk5rFb7xe7P7sJcLKmaago5JE7Ouuutl+7ioXu/Xt7cDqt3H4fr30jCOOjayWgS+DMnP6w3X9uB3bBazgnWi1MvRrxcLUkMKc379Djrhu12vrvczlfbxW5x/3TxKH6vUX3OLvscYvahTt8gITky9hyrMRRVwt+vl8NusSTuK3ekoLkGJymISs0GHsdvaEm4mFVK5Ypolfib+fX6fr55LXovXlNqgJJaraWOo3vniXe93mzmLeX16jBhFef5OueohafFSkU3w25+eKqXmlzypb0lUDitcdYtF8PVORDQDdFVTwmBTyVrGmfZByvqcqhiJQRQNpL+fX97d7lbX97Mvwz75W6iQ2IxTbU6LyVJyEnGkTWYWXS80CsPTZHAt/vdflherq+Wi69PmNBsmksAikJ6oiHG8Dh75sCHQw70qlUkuBRKDYVyCVgck4CcSi3qvZWolIcn/3cauNB+qprW6n2yeZ/H72xpBWeZ1LQIr+Gd55AgtOaLjUJZUoky0UKSaDPPqZDM1ypEPrv/6ZxY4Gg1r2YFAoDWMQN6LRq8OlXfsAV/rjiTAvT3OGBORl+LxhBN6daW8kkKCC8rlgJyw2ExBd0xBSQHFwUZqOSYm+CczwC6k+ZOMVE8sdxUcwyBWqFLPTwxNEN8U7HXGdALTUZ0peQZmZSmuOPgBC6IaaCSSSw2PKZI0MMiV0NSowoxBIEtLywI/3CCPnCXN1c80HkPMiMSoCZOWkrm8QsEvEnLoReoK5YLqleCWm0NdtIMenVSS64JiDRTW42TPKD/K9cSUFES87ER/hwi9JJ4Tk58VpVUvE4hyb3ZqksJoSioVWpCdTYbKFJymgrWhxTRRRNk0Mi/0wqNETFH3Icb/g8ZejranJEt/G2t2xA5yQbvRGiV4I2yAEmpTbtGjpCd9yEV2M0z6JM3+EHPaXUWo1Hy4MlowtgFqXA5Rl+BK1f+StKv00F8xElcTVFVmvJOKCXkOmxdIk+RASNwQtc2PCJsQFGfufDzp58OxiJeZKQLaMwzRuUirXNkCS2aGnKEz5dixpuPyHD+YNQXLc0U4KiXlKDPBOfF5yYLPlKfJluxdeo5RDC1HJ1Vnwq/RXR7HD0jreIMpgQMJDRszmcBmlUCbkuJUynBhwbGSLPgMVbmPBdEJo4nop1JAxSHwRFpklpz9DjxOH4zGtesnvfhnOg5TzjJCgSFZhD83KMrTGr0+5gUDElU11LGcpgO8htIAQauxBSpLPMsU8M4Y3hMxkmxY025WXyzydc50UsuBhdQ/0qHRm15jeEeHSL4FC16a9NsCBhmm61CyPNe5PHzrNutd8OyTWnP20JvaESlhE20Y+HwSXUPmSkheSreBsxmVhMpKjuDw5VCaVMyNSPDcxq6b+NHrI41wlA27HUCACHLRNsjOW1IsdD64Wxhjz5kzQ7y4wz028QUhUgwCGfHPIT+1FyfyndmR/dIEK7jI2qJMZWJQTfREI4hG28k/e9j2ul+JuHGP1pNk/LkqXYueAHszryHmbK23eXcmR+3ZypPhXGRiZ8hYKKc2FJxJuyRKAB75Xkjv3kLTBzOvNAFuPWEOmHlaGKT7zZy4ua+6dNUMys7qkNHtSam+fbDwe31fDVsFuvve/BquGXz7X5sC+X23ZdhuXynP7AS323WXxY79tqby+V629ZVbrLEnZGdlc2XxE6t06NvARiTo7nxxIwGjLeP0Sc9+y7dzNKEbrBGv9gTC8vTqDb6hEUoMit6ZtgaUW4IdOxoo296CA5KLsWKniagtMb1552sQfS5RXlG6dN+c7teLKfgwcexSTYUox7GE98AD8WGucDDmor4pcpM9DKXPv0PxThxYTPz7B5StLZ5lqH35ZtpgATDY3MobNUM0qgsPfk6QgCDciRcs0aPcvwLPoeySzctltspsCY6+A1wTey8Ly8/gRbrw/GK8PLNNFoTg9TrYI3N6Aiuh+5qWH2DcYdYgdL1sN82Kv7Nz+7xc/v2j2GzWqy+fm/FvwBtRoVl"}',NULL,NULL,1798008979603,1798008979617,'portable_json','mutualis',1798008979618);
INSERT INTO "operation_outputs" VALUES('2b573914-f604-4d75-9176-cb9d2412084f',1,'compute','{"format":2,"result":"eAF9kM0OgjAQhN9lz43pj0Lhpj6GMaYqIrG2ClsTQnh3159gicbLXnYm38x0sDXu1EC+6sCZcwE5zIHBxbTnwuGmNlh5yPlkpjOpZ6mYvq5i0KDBQEbwAeuqPCLZimuosH3oOQmOvsaDsRZyMeEySSO/ZFD74Pb06tlAXvwiZ9PkDX2gyTiAd96hKSvv/pApiebqE1zydEDLCL38RlPoCNZ4e6NFxigRd1JS6VHr5wrvmi5Y268ZoEdjN6NpBB9mpYaJ6u9AXXgt"}',NULL,NULL,1798008979651,1798008979654,'portable_json','mutualis',1798008979660);
CREATE TABLE queues (
    queue_id TEXT PRIMARY KEY DEFAULT (hex(randomblob(16))),
    name TEXT NOT NULL UNIQUE,
    concurrency INTEGER,
    worker_concurrency INTEGER,
    rate_limit_max INTEGER,
    rate_limit_period_sec REAL,
    priority_enabled BOOLEAN NOT NULL DEFAULT FALSE,
    partition_queue BOOLEAN NOT NULL DEFAULT FALSE,
    polling_interval_sec REAL NOT NULL DEFAULT 1.0,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL, "partition_concurrency" INTEGER DEFAULT NULL, "partition_worker_concurrency" INTEGER DEFAULT NULL, "partition_rate_limit_max" INTEGER DEFAULT NULL, "partition_rate_limit_period_sec" REAL DEFAULT NULL);
INSERT INTO "queues" VALUES('35AB32586BF0613E5761D9EF259128BF','jobs',NULL,1,NULL,NULL,1,0,0.5,1.79800897928367456055e+12,1798008979275,'mutualis',NULL,NULL,NULL,NULL);
CREATE TABLE streams (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    "offset" INTEGER NOT NULL, function_id INTEGER NOT NULL DEFAULT 0, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key, "offset"),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_events (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_events_history (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, function_id, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid)
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_input (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    inputs TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_input" VALUES('100fdb88-289b-4784-b5b3-edd1871df9a7','{"namedArgs":{},"positionalArgs":[{"format":2,"request":{"requests":[{"banks":[{"name":"A","external_assets":100,"external_liabilities":60,"recovery":0.4,"volatility":0.3},{"name":"B","external_assets":100,"external_liabilities":70,"recovery":0.45,"volatility":0.4}],"liabilities":[{"debtor":"A","creditor":"B","amount":10},{"debtor":"B","creditor":"A","amount":15}],"correlation":0.5,"maturities":[5]},{"banks":[{"name":"A","external_assets":100,"external_liabilities":60,"recovery":0.4,"volatility":0.3},{"name":"B","external_assets":100,"external_liabilities":70,"recovery":0.45,"volatility":0.4}],"liabilities":[{"debtor":"A","creditor":"B","amount":10},{"debtor":"B","creditor":"A","amount":15}],"correlation":0.5,"maturities":[5],"interbank":"netted"}]},"limits":{"max_body_bytes":33554432,"max_nesting":16,"max_json_values":3000000,"max_batch_size":50000,"max_maturities":200,"max_prices":250000,"max_quotes":200,"max_conversions":200000,"max_banks":50000,"max_liabilities":500000,"max_trades":200000,"max_scenarios":1000,"max_trade_scenarios":1000000,"max_trade_buckets":4000000,"max_curve_work":100000000,"max_grid_size":1000,"max_grid_work":500000000,"max_simulated_banks":250,"max_simulation_work":2000000000,"max_clearing_seconds":60.0}}]}',1.79800897597084252928e+12);
INSERT INTO "workflow_input" VALUES('3910a38c-9227-4713-8591-678ffc0eb9cc','{"namedArgs":{},"positionalArgs":[{"format":2,"request":{"liabilities":[{"debtor":"A","creditor":"B","amount":10.0},{"debtor":"B","creditor":"A","amount":15.0}],"rate":0.0,"interbank":"mutual","banks":[{"name":"A","external_assets":100.0,"external_liabilities":60.0,"recovery":0.4,"volatility":0.3},{"name":"B","external_assets":100.0,"external_liabilities":70.0,"recovery":0.45,"volatility":0.4}],"correlation":0.5,"maturity":1.0,"quantity":"survival","bank":"A","coupon_bp":100.0,"axes":[{"low":null,"high":null,"points":4},{"low":null,"high":null,"points":4}],"method":"analytic","grid":null,"difference":"mutual_minus_netted"},"limits":{"max_body_bytes":33554432,"max_nesting":16,"max_json_values":3000000,"max_batch_size":50000,"max_maturities":200,"max_prices":250000,"max_quotes":200,"max_conversions":200000,"max_banks":50000,"max_liabilities":500000,"max_trades":200000,"max_scenarios":1000,"max_trade_scenarios":1000000,"max_trade_buckets":4000000,"max_curve_work":100000000,"max_grid_size":1000,"max_grid_work":500000000,"max_simulated_banks":250,"max_simulation_work":2000000000,"max_clearing_seconds":60.0}}]}',1.79800897953163574217e+12);
INSERT INTO "workflow_input" VALUES('55bc68eb-81cb-491c-b9cc-97bff0e805e3','{"namedArgs":{},"positionalArgs":[{"format":2,"request":{"liabilities":[{"debtor":"Goldman Sachs","creditor":"Morgan Stanley","amount":10000.0},{"debtor":"Morgan Stanley","creditor":"Goldman Sachs","amount":12000.0}],"rate":0.035,"interbank":"mutual","banks":[{"name":"Goldman Sachs","external_assets":1072113.0,"external_liabilities":1032395.0,"recovery":0.4,"volatility":0.015003},{"name":"Morgan Stanley","external_assets":1021228.0,"external_liabilities":985835.0,"recovery":0.4,"volatility":0.016048}],"correlation":0.6,"trades":[{"id":"GS-5Y","contract":"cds","bank":"Goldman Sachs","maturity":5.0,"notional":10000000.0,"coupon_bp":100.0,"side":"buy","counterparty":null},{"id":"MS-5Y","contract":"cds","bank":"Morgan Stanley","maturity":5.0,"notional":5000000.0,"coupon_bp":100.0,"side":"sell","counterparty":null},{"id":"MS-3Y","contract":"cds","bank":"Morgan Stanley","maturity":3.0,"notional":4000000.0,"coupon_bp":500.0,"side":"buy","counterparty":null},{"id":"FTD-5Y","contract":"first_to_default","bank":null,"maturity":5.0,"notional":3000000.0,"coupon_bp":250.0,"side":"sell","counterparty":null}],"measures":null,"risk_maturities":null,"bump_scale":1.0,"scenarios":[{"name":"Assets fall 2%","asset_change":{"Goldman Sachs":-0.02,"Morgan Stanley":-0.02},"volatility_change":{},"liability_change":{},"correlation_change":0.0,"rate_change":0.0,"spread_change_bp":{},"defaults":[]},{"name":"Turmoil","asset_change":{},"volatility_change":{"Goldman Sachs":0.005,"Morgan Stanley":0.005},"liability_change":{},"correlation_change":0.25,"rate_change":-0.01,"spread_change_bp":{},"defaults":[]},{"name":"Morgan Stanley fails","asset_change":{},"volatility_change":{},"liability_change":{},"correlation_change":0.0,"rate_change":0.0,"spread_change_bp":{},"defaults":["Morgan Stanley"]}]},"limits":{"max_body_bytes":33554432,"max_nesting":16,"max_json_values":3000000,"max_batch_size":50000,"max_maturities":200,"max_prices":250000,"max_quotes":200,"max_conversions":200000,"max_banks":50000,"max_liabilities":500000,"max_trades":200000,"max_scenarios":1000,"max_trade_scenarios":1000000,"max_trade_buckets":4000000,"max_curve_work":100000000,"max_grid_size":1000,"max_grid_work":500000000,"max_simulated_banks":250,"max_simulation_work":2000000000,"max_clearing_seconds":60.0}}]}',1.79800897958533618167e+12);
INSERT INTO "workflow_input" VALUES('2b573914-f604-4d75-9176-cb9d2412084f','{"namedArgs":{},"positionalArgs":[{"format":2,"request":{"banks":[{"name":"A","external_assets":0.5,"external_liabilities":1.5,"recovery":null,"volatility":null,"barrier_ratio":null,"shock_intensity":null},{"name":"B","external_assets":0.625,"external_liabilities":0.5,"recovery":null,"volatility":null,"barrier_ratio":null,"shock_intensity":null},{"name":"C","external_assets":0.75,"external_liabilities":0.5,"recovery":null,"volatility":null,"barrier_ratio":null,"shock_intensity":null}],"liabilities":[{"debtor":"A","creditor":"B","amount":0.5},{"debtor":"A","creditor":"C","amount":0.5},{"debtor":"B","creditor":"A","amount":0.5},{"debtor":"B","creditor":"C","amount":0.5},{"debtor":"C","creditor":"A","amount":0.5},{"debtor":"C","creditor":"B","amount":0.5}]},"limits":{"max_body_bytes":33554432,"max_nesting":16,"max_json_values":3000000,"max_batch_size":50000,"max_maturities":200,"max_prices":250000,"max_quotes":200,"max_conversions":200000,"max_banks":50000,"max_liabilities":500000,"max_trades":200000,"max_scenarios":1000,"max_trade_scenarios":1000000,"max_trade_buckets":4000000,"max_curve_work":100000000,"max_grid_size":1000,"max_grid_work":500000000,"max_simulated_banks":250,"max_simulation_work":2000000000,"max_clearing_seconds":60.0}}]}',1798008979632.84);
INSERT INTO "workflow_input" VALUES('9fae1f2a-65fd-44f8-9d3c-742ce6922987','{"namedArgs":{},"positionalArgs":[{"format":2,"request":{"banks":[{"name":"A","external_assets":0.5,"external_liabilities":1.5,"recovery":null,"volatility":null,"barrier_ratio":null,"shock_intensity":null},{"name":"B","external_assets":0.625,"external_liabilities":0.5,"recovery":null,"volatility":null,"barrier_ratio":null,"shock_intensity":null},{"name":"C","external_assets":0.75,"external_liabilities":0.5,"recovery":null,"volatility":null,"barrier_ratio":null,"shock_intensity":null}],"liabilities":[{"debtor":"A","creditor":"B","amount":0.5},{"debtor":"A","creditor":"C","amount":0.5},{"debtor":"B","creditor":"A","amount":0.5},{"debtor":"B","creditor":"C","amount":0.5},{"debtor":"C","creditor":"A","amount":0.5},{"debtor":"C","creditor":"B","amount":0.5}]},"limits":{"max_body_bytes":33554432,"max_nesting":16,"max_json_values":3000000,"max_batch_size":50000,"max_maturities":200,"max_prices":250000,"max_quotes":200,"max_conversions":200000,"max_banks":50000,"max_liabilities":500000,"max_trades":200000,"max_scenarios":1000,"max_trade_scenarios":1000000,"max_trade_buckets":4000000,"max_curve_work":100000000,"max_grid_size":1000,"max_grid_work":500000000,"max_simulated_banks":250,"max_simulation_work":2000000000,"max_clearing_seconds":60.0}}]}',1.79800897971669970698e+12);
CREATE TABLE workflow_output (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    output TEXT,
    error TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_output" VALUES('100fdb88-289b-4784-b5b3-edd1871df9a7','{"format":2,"result":"eAGlVV1v20YQ/C/3zBJ3+3mnt/ZvFIZAWXTMVCYFikoRGPrvHTqKIlOR06Iw/KJb7s7Mzey9hrE97If+0B7C6s/X8NJOz8M2rELTN7uvU/cYqrniuJvO5810HLvpa1hpHavweej6aX04jl+6L80urGLNmc0kk2dTwb9VYds+NWiwfhzGsd01Uzf0b5VWmMyKKJEREVdh0/R/fZvTNy8tUPyO8dfdzdlLMYolJtdy1Xw/Dptm0+3esAEGWsaI4lgySRRUPm7R+jWgcGofZxDrXftpBpKK5kiZohZOFiVXYN8f3zpJXYRTUnWlkoqVKuybcX3Yj22zXW/2YcXF6pQoGVsxs2zgAS2OgI/WYuxpFkQiYHg+narXcCb3x4KcSPICFAzILM5o9F26BTtVoPUiBhVMyT8gx9GjiyWBagXt33GTEjOIMZtLLKQ35Cxz7S4qUY0gPmS8cIPCyTTjd/zh2k+nhyo8deNhWk/D+oz854qDXQJZ01SymN2AosIxZ1ydCkRYCO7OdSzsnlHlaHWFiSN8lDPjzlxyzKcqtOM4jOv2MHUvzYRLoTpySe7FCcyLUPtbnpFvhmO/bcbuHIQrA26aET+PYZUwuArTMwLxPOyQEn0Lwfl83TxN7fiDOGkN8Jfq5bFxTbpww2USZRxefRxW/tEotlquy5ezcqrjzPHvZuy7/tMcsYd59P9PuyvD2ZwTUYSLfjh2EXYqlhUXzgK3aAHYX2bdU4S3YU4kKPHM704aCEYQd4SPMjYOCu9HHRaOqCkFLkoF9/Mu6ZpV0UkjXCk3xmOFjAlHSCgjdRh0CUMiSRpTVJodKOYfBp2FEDhSy0nZ728xNYVLi8POGEuAdJcZlhQyTlkR6ITYoPaKGtAxDhmgk8yLZZkp5hrLBOsLySyerzNFlp2VsQHFTf5TyrHIKDvhHcB7ALmuEZFbVCynRHOKbxDhBanFqeBU8FDM78hFbHygYpkSmkbBUr1NeaoTYxHAa9jKs4T672NOWBHvsvdxzN9XL6M3f3sv5RB9NtFlRfwq5Yvy5ah5Rdyk/OH0D1+xVPw="}',NULL,1.79800897936614624021e+12);
INSERT INTO "workflow_output" VALUES('3910a38c-9227-4713-8591-678ffc0eb9cc','{"format":2,"result":"eAF9U0Fu2zAQ/Iqgs0wsd8kl6Vv7ht4Cw2BiuhYi0y1FpTEC/71L1w2cFOhFkGaHM+Ro+Nb/XGKuYz33635eysv4Eqd+6B9jfhbki7weY13KlaAVyGeqh9NOZjHH6VzHJ6Hsxv0+lZSfkuDHpS5x2h7HvMzbnGpNO6HE1zT364e3e+X0WlMRlW2c51TbWIPSxjMgsCHPhgfrFSMSc+DgNbMdNDgFgTVp7ywa9mbQ1ior88DOAzsHvLkM71Zfxf5fKyRliI0G663ouiDCViE7Q8DkiDTRIBbi5Y0F9sEEoQ7IXgUMxoEzsg7M5rIZekltuR7wIS/TNHx8bIY/6AoUaG2cI41MBjmgHhoIgFaMtUa02oFlT8PKKa0tkmZZ0PZIacX3SuCcoB598EienLlJMQWy2jIaYQSHNxiM8xSCsUIVg/BBSk4MwUEw6D1K1mJ/3ZYgLpDE2jLxZPkvrlGTQ3TgjfHWAm4khFTKqWzTXEfpjFTBKAMSkeQmvwtEIa28VOu05F0s460POR5ba1rTHmMRuPRrTa1p9VDSfDhNUjb5vwLc5tu4l95sd2kfl6n2a7SK7tifx0wKbavDzanV4d0JvQzvFvdr9z8rYmXu6Z+9vFyRVodfseQxf2+V7r8dUnetRzfOXStGF2vnutO+09z9OI25zusudu3GNUacSoq7czfm7nbCrh7kcql+c/kNyqUMCQ=="}',NULL,1.79800897956506835944e+12);
INSERT INTO "workflow_output" VALUES('55bc68eb-81cb-491c-b9cc-97bff0e805e3','{"format":2,"result":"eAGlmEtvG0cQhP+KsUBu3MF0T89LtwBBfPLJvgSBIawk2mFMkQIfCgJB/z3fyAoUcpcRlQiwYcOzPT3VXVXdfuh2m+Fmvu0ufn3oFjfdRff+Yx9/6Wbd/bDcz7sLiTl472qRUJLyq8y6u2Fzub3bzIeby6s7jgRzWoOKRAu+hFm3WWy//Xk5rFb7xe7P7sJcLKmaago5JE7Ouuutl+7ioXu/Xt7cDqt3H4fr30jCOOjayWgS+DMnP6w3X9uB3bBazgnWi1MvRrxcLUkMKc379Djrhu12vrvczlfbxW5x/3TxKH6vUX3OLvscYvahTt8gITky9hyrMRRVwt+vl8NusSTuK3ekoLkGJymISs0GHsdvaEm4mFVK5Ypolfib+fX6fr55LXovXlNqgJJaraWOo3vniXe93mzmLeX16jBhFef5OueohafFSkU3w25+eKqXmlzypb0lUDitcdYtF8PVORDQDdFVTwmBTyVrGmfZByvqcqhiJQRQNpL+fX97d7lbX97Mvwz75W6iQ2IxTbU6LyVJyEnGkTWYWXS80CsPTZHAt/vdflherq+Wi69PmNBsmksAikJ6oiHG8Dh75sCHQw70qlUkuBRKDYVyCVgck4CcSi3qvZWolIcn/3cauNB+qprW6n2yeZ/H72xpBWeZ1LQIr+Gd55AgtOaLjUJZUoky0UKSaDPPqZDM1ypEPrv/6ZxY4Gg1r2YFAoDWMQN6LRq8OlXfsAV/rjiTAvT3OGBORl+LxhBN6daW8kkKCC8rlgJyw2ExBd0xBSQHFwUZqOSYm+CczwC6k+ZOMVE8sdxUcwyBWqFLPTwxNEN8U7HXGdALTUZ0peQZmZSmuOPgBC6IaaCSSSw2PKZI0MMiV0NSowoxBIEtLywI/3CCPnCXN1c80HkPMiMSoCZOWkrm8QsEvEnLoReoK5YLqleCWm0NdtIMenVSS64JiDRTW42TPKD/K9cSUFES87ER/hwi9JJ4Tk58VpVUvE4hyb3ZqksJoSioVWpCdTYbKFJymgrWhxTRRRNk0Mi/0wqNETFH3Icb/g8ZejranJEt/G2t2xA5yQbvRGiV4I2yAEmpTbtGjpCd9yEV2M0z6JM3+EHPaXUWo1Hy4MlowtgFqXA5Rl+BK1f+StKv00F8xElcTVFVmvJOKCXkOmxdIk+RASNwQtc2PCJsQFGfufDzp58OxiJeZKQLaMwzRuUirXNkCS2aGnKEz5dixpuPyHD+YNQXLc0U4KiXlKDPBOfF5yYLPlKfJluxdeo5RDC1HJ1Vnwq/RXR7HD0jreIMpgQMJDRszmcBmlUCbkuJUynBhwbGSLPgMVbmPBdEJo4nop1JAxSHwRFpklpz9DjxOH4zGtesnvfhnOg5TzjJCgSFZhD83KMrTGr0+5gUDElU11LGcpgO8htIAQauxBSpLPMsU8M4Y3hMxkmxY025WXyzydc50UsuBhdQ/0qHRm15jeEeHSL4FC16a9NsCBhmm61CyPNe5PHzrNutd8OyTWnP20JvaESlhE20Y+HwSXUPmSkheSreBsxmVhMpKjuDw5VCaVMyNSPDcxq6b+NHrI41wlA27HUCACHLRNsjOW1IsdD64Wxhjz5kzQ7y4wz028QUhUgwCGfHPIT+1FyfyndmR/dIEK7jI2qJMZWJQTfREI4hG28k/e9j2ul+JuHGP1pNk/LkqXYueAHszryHmbK23eXcmR+3ZypPhXGRiZ8hYKKc2FJxJuyRKAB75Xkjv3kLTBzOvNAFuPWEOmHlaGKT7zZy4ua+6dNUMys7qkNHtSam+fbDwe31fDVsFuvve/BquGXz7X5sC+X23ZdhuXynP7AS323WXxY79tqby+V629ZVbrLEnZGdlc2XxE6t06NvARiTo7nxxIwGjLeP0Sc9+y7dzNKEbrBGv9gTC8vTqDb6hEUoMit6ZtgaUW4IdOxoo296CA5KLsWKniagtMb1552sQfS5RXlG6dN+c7teLKfgwcexSTYUox7GE98AD8WGucDDmor4pcpM9DKXPv0PxThxYTPz7B5StLZ5lqH35ZtpgATDY3MobNUM0qgsPfk6QgCDciRcs0aPcvwLPoeySzctltspsCY6+A1wTey8Ly8/gRbrw/GK8PLNNFoTg9TrYI3N6Aiuh+5qWH2DcYdYgdL1sN82Kv7Nz+7xc/v2j2GzWqy+fm/FvwBtRoVl"}',NULL,1.79800897962229589842e+12);
INSERT INTO "workflow_output" VALUES('2b573914-f604-4d75-9176-cb9d2412084f','{"format":2,"result":"eAF9kM0OgjAQhN9lz43pj0Lhpj6GMaYqIrG2ClsTQnh3159gicbLXnYm38x0sDXu1EC+6sCZcwE5zIHBxbTnwuGmNlh5yPlkpjOpZ6mYvq5i0KDBQEbwAeuqPCLZimuosH3oOQmOvsaDsRZyMeEySSO/ZFD74Pb06tlAXvwiZ9PkDX2gyTiAd96hKSvv/pApiebqE1zydEDLCL38RlPoCNZ4e6NFxigRd1JS6VHr5wrvmi5Y268ZoEdjN6NpBB9mpYaJ6u9AXXgt"}',NULL,1.79800897966474975591e+12);
CREATE TABLE workflow_schedules (
    schedule_id TEXT PRIMARY KEY,
    schedule_name TEXT NOT NULL UNIQUE,
    workflow_name TEXT NOT NULL,
    workflow_class_name TEXT,
    schedule TEXT NOT NULL,
    status TEXT NOT NULL DEFAULT 'ACTIVE',
    context TEXT NOT NULL
, "last_fired_at" TEXT DEFAULT NULL, "automatic_backfill" BOOLEAN NOT NULL DEFAULT FALSE, "cron_timezone" TEXT DEFAULT NULL, "queue_name" TEXT DEFAULT NULL, "application_name" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL, "queue_partition_key" TEXT DEFAULT NULL);
CREATE TABLE workflow_status (
    workflow_uuid TEXT PRIMARY KEY,
    status TEXT,
    name TEXT,
    authenticated_user TEXT,
    assumed_role TEXT,
    authenticated_roles TEXT,
    request TEXT,
    output TEXT,
    error TEXT,
    executor_id TEXT,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    application_version TEXT,
    application_id TEXT,
    class_name TEXT DEFAULT NULL,
    config_name TEXT DEFAULT NULL,
    recovery_attempts INTEGER DEFAULT 0,
    queue_name TEXT,
    workflow_timeout_ms INTEGER,
    workflow_deadline_epoch_ms INTEGER,
    inputs TEXT,
    started_at_epoch_ms INTEGER,
    deduplication_id TEXT,
    priority INTEGER NOT NULL DEFAULT 0
, queue_partition_key TEXT, forked_from TEXT, "owner_xid" TEXT DEFAULT NULL, "parent_workflow_id" TEXT DEFAULT NULL, "serialization" TEXT DEFAULT NULL, "delay_until_epoch_ms" BIGINT DEFAULT NULL, "was_forked_from" BOOLEAN NOT NULL DEFAULT FALSE, "rate_limited" BOOLEAN NOT NULL DEFAULT FALSE, "completed_at" BIGINT, "attributes" TEXT, "schedule_name" TEXT, "debounce_deadline_epoch_ms" BIGINT DEFAULT NULL, "is_debounced" BOOLEAN NOT NULL DEFAULT FALSE, "application_name" TEXT DEFAULT NULL, "creator_xid" TEXT DEFAULT NULL, "suspend_key" TEXT DEFAULT NULL, "archive_pending" BOOLEAN DEFAULT NULL, "result_waiter_ids" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL);
INSERT INTO "workflow_status" VALUES('100fdb88-289b-4784-b5b3-edd1871df9a7','SUCCESS','batch','anonymous',NULL,NULL,NULL,NULL,NULL,'7384de32-d221-4341-8043-dfd72118d047',1798008975975,1798008979364,'jobs-1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1798008979343,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1798008979364,'null',NULL,NULL,0,'mutualis','1ff45359-1ac0-4c12-bada-be1aaa34d3ea',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('3910a38c-9227-4713-8591-678ffc0eb9cc','SUCCESS','surface','anonymous',NULL,NULL,NULL,NULL,NULL,'7384de32-d221-4341-8043-dfd72118d047',1798008979532,1798008979563,'jobs-1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1798008979549,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1798008979563,'null',NULL,NULL,0,'mutualis','886fc932-09ad-493e-8692-068dc086895f',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('55bc68eb-81cb-491c-b9cc-97bff0e805e3','SUCCESS','valuation','anonymous',NULL,NULL,NULL,NULL,NULL,'7384de32-d221-4341-8043-dfd72118d047',1798008979586,1798008979621,'jobs-1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1798008979598,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1798008979621,'null',NULL,NULL,0,'mutualis','1928a4c9-c3e2-4e77-a39a-addb5e43ce30',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('2b573914-f604-4d75-9176-cb9d2412084f','SUCCESS','clearing','anonymous',NULL,NULL,NULL,NULL,NULL,'7384de32-d221-4341-8043-dfd72118d047',1798008979633,1798008979663,'jobs-1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1798008979646,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1798008979663,'null',NULL,NULL,0,'mutualis','2a213009-ec8f-4529-9d6a-00bb69a2bd84',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('9fae1f2a-65fd-44f8-9d3c-742ce6922987','ENQUEUED','clearing','anonymous',NULL,NULL,NULL,NULL,NULL,NULL,1798008979717,1.79800897971634619136e+12,'jobs-1',NULL,NULL,NULL,0,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'mutualis','c3df34b0-df8a-401b-9c0a-106f051ac303',NULL,NULL,NULL,NULL,NULL);
CREATE INDEX workflow_status_created_at_index ON workflow_status (created_at);
CREATE INDEX idx_workflow_topic ON notifications (destination_uuid, topic);
CREATE INDEX "idx_workflow_status_delayed" ON "workflow_status" ("delay_until_epoch_ms") WHERE status = 'DELAYED';
CREATE INDEX "idx_workflow_status_forked_from" ON "workflow_status" ("forked_from") WHERE "forked_from" IS NOT NULL;
CREATE INDEX "idx_workflow_status_parent_workflow_id" ON "workflow_status" ("parent_workflow_id") WHERE "parent_workflow_id" IS NOT NULL;
CREATE UNIQUE INDEX "uq_workflow_status_dedup_id" ON "workflow_status" ("queue_name", "deduplication_id") WHERE "deduplication_id" IS NOT NULL;
CREATE INDEX "idx_workflow_status_pending" ON "workflow_status" ("created_at") WHERE "status" = 'PENDING';
CREATE INDEX "idx_workflow_status_failed" ON "workflow_status" ("status", "created_at") WHERE "status" IN ('ERROR', 'CANCELLED', 'MAX_RECOVERY_ATTEMPTS_EXCEEDED');
CREATE INDEX "idx_workflow_status_rate_limited" ON "workflow_status" ("queue_name", "started_at_epoch_ms") WHERE "rate_limited" = TRUE;
CREATE INDEX "idx_workflow_status_completed_at" ON "workflow_status" ("completed_at") WHERE "completed_at" IS NOT NULL;
CREATE INDEX "idx_workflow_status_started_at" ON "workflow_status" ("started_at_epoch_ms") WHERE "started_at_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_workflow_status_schedule_name" ON "workflow_status" ("schedule_name") WHERE "schedule_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_owner_version"
    ON application_versions ("application_name", "version_name")
    WHERE "application_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_unclaimed_version"
    ON application_versions ("version_name")
    WHERE "application_name" IS NULL;
CREATE INDEX idx_workflow_input_retention
    ON workflow_input (retention_timestamp);
CREATE INDEX idx_workflow_output_retention
    ON workflow_output (retention_timestamp);
CREATE INDEX idx_operation_outputs_retention
    ON operation_outputs (retention_timestamp);
CREATE INDEX "idx_workflow_status_in_flight_v2" ON "workflow_status" ("queue_name", "status", "priority", "created_at", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING');
CREATE INDEX "idx_workflow_status_partition_dequeue_v3" ON "workflow_status" ("queue_name", "status", "queue_partition_key", "priority", "created_at", "workflow_uuid", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING') AND "queue_partition_key" IS NOT NULL;
CREATE INDEX "idx_operation_outputs_completed_at_function_name_v2" ON "operation_outputs" ("completed_at_epoch_ms", "function_name", "application_name");
CREATE INDEX "idx_application_versions_timestamp" ON "application_versions" ("version_timestamp" DESC);
CREATE INDEX "idx_application_versions_owner_timestamp" ON "application_versions" ("application_name", "version_timestamp" DESC);
CREATE INDEX "idx_workflow_status_suspended" ON "workflow_status" ("delay_until_epoch_ms") WHERE "status" = 'SUSPENDED';
CREATE INDEX "idx_workflow_status_deadline_v2" ON "workflow_status" ("workflow_deadline_epoch_ms") WHERE "status" IN ('ENQUEUED', 'PENDING', 'DELAYED', 'SUSPENDED') AND "workflow_deadline_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_external_objects_store_created_at" ON "external_objects" ("store_id", "created_at");
CREATE INDEX "idx_workflow_status_archive_pending" ON "workflow_status" ("application_name", "completed_at", "workflow_uuid") WHERE "archive_pending" IS TRUE;
CREATE INDEX "idx_workflow_status_object" ON "workflow_status" ("object_name", "created_at", "application_name") WHERE "object_name" IS NOT NULL;
CREATE INDEX "idx_workflow_status_object_id" ON "workflow_status" ("object_id", "created_at", "application_name") WHERE "object_id" IS NOT NULL;
COMMIT;
