BEGIN TRANSACTION;
CREATE TABLE application_versions (
    version_id TEXT NOT NULL PRIMARY KEY,
    version_name TEXT NOT NULL UNIQUE,
    version_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL);
INSERT INTO "application_versions" VALUES('12dd7603-3763-44eb-8250-428ae753363e','jobs-1',1797839867000,1797839867000,'mutualis');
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
INSERT INTO "operation_outputs" VALUES('7a964f90-3068-47ee-80de-5ed6fbc0c496',1,'compute','{"format":1,"result":{"fits":[{"system":{"liabilities":[{"debtor":"A","creditor":"B","amount":10.0},{"debtor":"B","creditor":"A","amount":15.0}],"rate":0.0,"interbank":"mutual","banks":[{"name":"A","external_assets":300.0,"external_liabilities":60.0,"recovery":0.4,"volatility":0.3000000028396175},{"name":"B","external_assets":300.0,"external_liabilities":70.0,"recovery":0.45,"volatility":0.4000000011200658}],"correlation":0.5000000325250444},"maturities":[5.0],"matched":true,"quotes":[{"contract":"cds","bank":"A","maturity":5.0,"upfront":-0.239886961,"coupon_bp":500.0,"weight":1.0,"model_par_spread_bp":20.211994466815423,"model_upfront":-0.23988696104128082,"residual_bp":-8.25641173207714e-08},{"contract":"cds","bank":"B","maturity":5.0,"upfront":-0.1744238062,"coupon_bp":500.0,"weight":1.0,"model_par_spread_bp":149.5769439158734,"model_upfront":-0.17442380619605366,"residual_bp":7.928321110739489e-09},{"contract":"first_to_default","maturity":5.0,"upfront":-0.1705735226,"coupon_bp":500.0,"weight":1.0,"model_par_spread_bp":157.31218524386162,"model_upfront":-0.1705735224676092,"residual_bp":2.659774622770783e-07}],"parameters":[{"name":"volatility","value":0.3000000028396175,"change_per_bp":0.0021595755718683764,"identified":true,"bank":"A"},{"name":"volatility","value":0.4000000011200658,"change_per_bp":0.0008020089882282309,"identified":true,"bank":"B"},{"name":"correlation","value":0.5000000325250444,"change_per_bp":0.0649669640226191,"identified":true}],"warnings":[]},{"system":{"liabilities":[{"debtor":"A","creditor":"B","amount":10.0},{"debtor":"B","creditor":"A","amount":15.0}],"rate":0.0,"interbank":"netted","banks":[{"name":"A","external_assets":300.0,"external_liabilities":60.0,"recovery":0.4,"volatility":0.30743185241693466},{"name":"B","external_assets":300.0,"external_liabilities":70.0,"recovery":0.45,"volatility":0.3982775953072646}],"correlation":0.5740199659256541},"maturities":[5.0],"matched":true,"quotes":[{"contract":"cds","bank":"A","maturity":5.0,"upfront":-0.239886961,"coupon_bp":500.0,"weight":1.0,"model_par_spread_bp":20.200312285404927,"model_upfront":-0.23988696100000007,"residual_bp":-1.9184653865522705e-13},{"contract":"cds","bank":"B","maturity":5.0,"upfront":-0.1744238062,"coupon_bp":500.0,"weight":1.0,"model_par_spread_bp":148.41089684192343,"model_upfront":-0.17442380620000017,"residual_bp":-3.410605131648481e-13},{"contract":"first_to_default","maturity":5.0,"upfront":-0.1705735226,"coupon_bp":500.0,"weight":1.0,"model_par_spread_bp":156.16456813370746,"model_upfront":-0.1705735225326091,"residual_bp":1.358439476462081e-07}],"parameters":[{"name":"volatility","value":0.30743185241693466,"change_per_bp":0.002171757989805294,"identified":true,"bank":"A"},{"name":"volatility","value":0.3982775953072646,"change_per_bp":0.000769327147603817,"identified":true,"bank":"B"},{"name":"correlation","value":0.5740199659256541,"change_per_bp":0.061187621507676974,"identified":true}],"warnings":[]}]}}',NULL,NULL,1797839867065,1797839867089,'portable_json','mutualis',1797839867000);
INSERT INTO "operation_outputs" VALUES('78587d89-a9ed-4425-a155-3653449e688b',1,'compute','{"format":1,"result":{"paths":20000,"seed":0,"results":[{"maturity":3.0,"joint_survival":0.6075,"default_correlation":null,"banks":[{"name":"A","survival":0.7778,"default_probability":0.2222,"default_causes":{"own_barrier":0.02105,"contagion_before_maturity":0.0029,"outright_at_maturity":0.18305,"contagion_at_maturity":0.0152},"cds":{"protection_leg":0.03992176975780883,"annuity":2.9002212735222317,"par_spread_bp":137.65077210582984,"value":0.010919557022586516,"standard_error":{"protection_leg":0.0005283642276136659,"annuity":0.0006648184570536059,"par_spread_bp":1.8294301556577701,"value":0.0005299556811572845}},"standard_error":{"survival":0.002939692175977695,"default_probability":0.002939692175977695,"default_causes":{"own_barrier":0.0010150844274343593,"contagion_before_maturity":0.00038024561711670895,"outright_at_maturity":0.002734503382780413,"contagion_at_maturity":0.0008651505211645044}}},{"name":"B","survival":0.86975,"default_probability":0.13025,"default_causes":{"own_barrier":0.0092,"contagion_before_maturity":0.0015,"outright_at_maturity":0.1125,"contagion_at_maturity":0.00705},"cds":{"protection_leg":0.03684978575005309,"annuity":2.9074400216204466,"par_spread_bp":126.74306426281859,"value":0.007775385533848624,"standard_error":{"protection_leg":0.0006733723822470782,"annuity":0.0003695417115392945,"par_spread_bp":2.319584780124001,"value":0.0006741848245163127}},"standard_error":{"survival":0.0023800273320920234,"default_probability":0.0023800273320920234,"default_causes":{"own_barrier":0.0006751227958967738,"contagion_before_maturity":0.000273662647363918,"outright_at_maturity":0.002234376226568859,"contagion_at_maturity":0.0005916353409143431}}},{"name":"C","survival":0.81305,"default_probability":0.18695,"default_causes":{"own_barrier":0.0106,"contagion_before_maturity":0.0008,"outright_at_maturity":0.17175,"contagion_at_maturity":0.0038},"cds":{"protection_leg":0.059900794189160195,"annuity":2.9068575133603782,"par_spread_bp":206.06718393951766,"value":0.03083221905555641,"standard_error":{"protection_leg":0.0008833407902669917,"annuity":0.00040787285441040987,"par_spread_bp":3.044175946476969,"value":0.0008840871119787498}},"standard_error":{"survival":0.0027568759299694033,"default_probability":0.0027568759299694033,"default_causes":{"own_barrier":0.0007241603554538321,"contagion_before_maturity":0.00019992498218062945,"outright_at_maturity":0.0026670119089771856,"contagion_at_maturity":0.0004350717922058596}}},{"name":"D","survival":0.8894,"default_probability":0.1106,"default_causes":{"own_barrier":0.007,"contagion_before_maturity":0.001,"outright_at_maturity":0.09305,"contagion_at_maturity":0.00955},"cds":{"protection_leg":0.024001663030519104,"annuity":2.9087055889228397,"par_spread_bp":82.51664631141809,"value":-0.005085392858709292,"standard_error":{"protection_leg":0.0004813447835171788,"annuity":0.0003136495379779174,"par_spread_bp":1.6566328807389208,"value":0.0004819778206866395}},"standard_error":{"survival":0.002217797991566538,"default_probability":0.002217797991566538,"default_causes":{"own_barrier":0.000589548452944216,"contagion_before_maturity":0.00022350055396996502,"outright_at_maturity":0.002054214172084605,"contagion_at_maturity":0.0006877234350930313}}}],"first_to_default":{"protection_leg":0.10374273961214767,"annuity":2.892855158522113,"par_spread_bp":358.61712366251766,"value":0.07481418802692653,"standard_error":{"protection_leg":0.0009505499321771702,"annuity":0.0008373638115404717,"par_spread_bp":3.303566424265346,"value":0.0009518862764552334}},"nth_to_default":[{"n":1,"protection_leg":0.10374273961214767,"annuity":2.892855158522113,"par_spread_bp":358.61712366251766,"value":0.07481418802692653,"standard_error":{"protection_leg":0.0009505499321771702,"annuity":0.0008373638115404717,"par_spread_bp":3.303566424265346,"value":0.0009518862764552334}},{"n":2,"protection_leg":0.03868100930437441,"annuity":2.908252029115616,"par_spread_bp":133.00432327433842,"value":0.009598489013218248,"standard_error":{"protection_leg":0.0006245123604084174,"annuity":0.00031795473160803973,"par_spread_bp":2.1499469767303996,"value":0.0006250709633841933}},{"n":3,"protection_leg":0.0140945094953963,"annuity":2.910651123895698,"par_spread_bp":48.42390549552297,"value":-0.015012001743560677,"standard_error":{"protection_leg":0.0003763681621606086,"annuity":0.00016325159310568804,"par_spread_bp":1.2936416629778644,"value":0.0003767122865355978}},{"n":4,"protection_leg":0.004155754315623382,"annuity":2.9114660858924686,"par_spread_bp":14.273751412596292,"value":-0.024958906543301303,"standard_error":{"protection_leg":0.00020350059163776025,"annuity":7.115975686656642e-05,"par_spread_bp":0.6990590739273351,"value":0.0002036983490494573}}],"default_count_distribution":[0.6075,0.2238,0.1009,0.0468,0.021],"standard_error":{"joint_survival":0.0034529384065143647,"default_count_distribution":[0.0034529384065143647,0.0029472211158335713,0.0021298324603863717,0.0014935191763002238,0.0010139040388863255]},"error_estimate":0.0034529384065143647}],"warnings":[]}}',NULL,NULL,1797839867288,1797839867299,'portable_json','mutualis',1797839867000);
INSERT INTO "operation_outputs" VALUES('93b52066-e3cd-4d31-91de-aee92723ce16',1,'compute',NULL,'{"name":"JobFailedError","message":"{\"type\": \"about:blank\", \"title\": \"Gateway Timeout\", \"status\": 504, \"detail\": \"the job ran past its time limit of 1 seconds (MUTUALIS_JOB_TIME_LIMIT_SECONDS)\"}","code":null}',NULL,1797839867333,1797839868340,'portable_json','mutualis',1797839868000);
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
INSERT INTO "queues" VALUES('5A70D4006E9BAF27061688DBFA5BA695','jobs',NULL,1,NULL,NULL,1,0,0.5,1797839867000,1797839867002,'mutualis',NULL,NULL,NULL,NULL);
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
INSERT INTO "workflow_events" VALUES('93b52066-e3cd-4d31-91de-aee92723ce16','progress','0.0084','portable_json');
CREATE TABLE workflow_events_history (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, function_id, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid)
        ON UPDATE CASCADE ON DELETE CASCADE
);
INSERT INTO "workflow_events_history" VALUES('93b52066-e3cd-4d31-91de-aee92723ce16',1,'progress','0.0084','portable_json');
CREATE TABLE workflow_input (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    inputs TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_input" VALUES('7a964f90-3068-47ee-80de-5ed6fbc0c496','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"liabilities":[{"debtor":"A","creditor":"B","amount":10.0},{"debtor":"B","creditor":"A","amount":15.0}],"rate":0.0,"interbank":"mutual","banks":[{"name":"A","external_assets":300.0,"external_liabilities":60.0,"recovery":0.4,"volatility":null},{"name":"B","external_assets":300.0,"external_liabilities":70.0,"recovery":0.45,"volatility":null}],"correlation":null,"quotes":[{"contract":"cds","bank":"A","maturity":5.0,"par_spread_bp":null,"upfront":-0.239886961,"coupon_bp":500.0,"weight":1.0},{"contract":"cds","bank":"B","maturity":5.0,"par_spread_bp":null,"upfront":-0.1744238062,"coupon_bp":500.0,"weight":1.0},{"contract":"first_to_default","bank":null,"maturity":5.0,"par_spread_bp":null,"upfront":-0.1705735226,"coupon_bp":500.0,"weight":1.0}],"per_maturity":false,"compare_netted":true}}]}',1797839865000);
INSERT INTO "workflow_input" VALUES('78587d89-a9ed-4425-a155-3653449e688b','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"liabilities":[{"debtor":"A","creditor":"B","amount":8.0},{"debtor":"A","creditor":"C","amount":9.0},{"debtor":"A","creditor":"D","amount":3.0},{"debtor":"B","creditor":"A","amount":13.0},{"debtor":"B","creditor":"C","amount":7.0},{"debtor":"B","creditor":"D","amount":9.0},{"debtor":"C","creditor":"A","amount":8.0},{"debtor":"C","creditor":"B","amount":11.0},{"debtor":"C","creditor":"D","amount":17.0},{"debtor":"D","creditor":"A","amount":5.0},{"debtor":"D","creditor":"B","amount":12.0},{"debtor":"D","creditor":"C","amount":13.0}],"rate":0.02,"interbank":"mutual","banks":[{"name":"A","external_assets":49.0,"external_liabilities":44.0,"recovery":0.81,"volatility":0.15},{"name":"B","external_assets":94.0,"external_liabilities":52.0,"recovery":0.7,"volatility":0.26},{"name":"C","external_assets":129.0,"external_liabilities":80.0,"recovery":0.66,"volatility":0.21},{"name":"D","external_assets":104.0,"external_liabilities":69.0,"recovery":0.77,"volatility":0.16}],"correlation":0.4,"maturities":[3.0],"coupon_bp":100.0,"paths":20000,"seed":0}}]}',1797839867000);
INSERT INTO "workflow_input" VALUES('93b52066-e3cd-4d31-91de-aee92723ce16','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"liabilities":[{"debtor":"UniCredit","creditor":"Santander","amount":5668.0},{"debtor":"UniCredit","creditor":"Deutsche Bank","amount":6301.0},{"debtor":"UniCredit","creditor":"BNP Paribas","amount":10938.0},{"debtor":"UniCredit","creditor":"Intesa Sanpaolo","amount":2064.0},{"debtor":"Santander","creditor":"UniCredit","amount":6618.0},{"debtor":"Santander","creditor":"Deutsche Bank","amount":9815.0},{"debtor":"Santander","creditor":"BNP Paribas","amount":17037.0},{"debtor":"Santander","creditor":"Intesa Sanpaolo","amount":3215.0},{"debtor":"Deutsche Bank","creditor":"UniCredit","amount":8044.0},{"debtor":"Deutsche Bank","creditor":"Santander","amount":10731.0},{"debtor":"Deutsche Bank","creditor":"BNP Paribas","amount":20710.0},{"debtor":"Deutsche Bank","creditor":"Intesa Sanpaolo","amount":3908.0},{"debtor":"BNP Paribas","creditor":"UniCredit","amount":9847.0},{"debtor":"BNP Paribas","creditor":"Santander","amount":13136.0},{"debtor":"BNP Paribas","creditor":"Deutsche Bank","amount":14604.0},{"debtor":"BNP Paribas","creditor":"Intesa Sanpaolo","amount":4783.0},{"debtor":"Intesa Sanpaolo","creditor":"UniCredit","amount":3340.0},{"debtor":"Intesa Sanpaolo","creditor":"Santander","amount":4456.0},{"debtor":"Intesa Sanpaolo","creditor":"Deutsche Bank","amount":4954.0},{"debtor":"Intesa Sanpaolo","creditor":"BNP Paribas","amount":8600.0}],"rate":0.01,"interbank":"mutual","banks":[{"name":"UniCredit","external_assets":832584.0,"external_liabilities":794090.0,"recovery":0.9,"volatility":0.0206},{"name":"Santander","external_assets":1306271.0,"external_liabilities":1230123.0,"recovery":0.9,"volatility":0.0317},{"name":"Deutsche Bank","external_assets":1593456.0,"external_liabilities":1533308.0,"recovery":0.9,"volatility":0.02},{"name":"BNP Paribas","external_assets":1936908.0,"external_liabilities":1882261.0,"recovery":0.9,"volatility":0.02},{"name":"Intesa Sanpaolo","external_assets":662526.0,"external_liabilities":618238.0,"recovery":0.9,"volatility":0.025}],"correlation":0.51,"maturities":[5.0],"coupon_bp":100.0,"paths":400000000,"seed":2015}}]}',1797839867000);
INSERT INTO "workflow_input" VALUES('33a76dea-c2ef-4c87-8fe8-090f55cde63a','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"liabilities":[{"debtor":"Goldman Sachs","creditor":"Morgan Stanley","amount":10000.0},{"debtor":"Morgan Stanley","creditor":"Goldman Sachs","amount":12000.0}],"rate":0.035,"interbank":"mutual","banks":[{"name":"Goldman Sachs","external_assets":1072113.0,"external_liabilities":1032395.0,"recovery":0.4,"volatility":null},{"name":"Morgan Stanley","external_assets":1021228.0,"external_liabilities":985835.0,"recovery":0.4,"volatility":null}],"correlation":0.6,"quotes":[{"contract":"cds","bank":"Goldman Sachs","maturity":5.0,"par_spread_bp":134.3,"upfront":null,"coupon_bp":null,"weight":1.0},{"contract":"cds","bank":"Morgan Stanley","maturity":5.0,"par_spread_bp":199.9,"upfront":null,"coupon_bp":null,"weight":1.0}],"per_maturity":false,"compare_netted":false}}]}',1797839870000);
INSERT INTO "workflow_input" VALUES('b3b981b4-546d-4501-ae44-0d1d4c385552','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"liabilities":[{"debtor":"A","creditor":"B","amount":10.0},{"debtor":"B","creditor":"A","amount":15.0}],"rate":0.0,"interbank":"mutual","banks":[{"name":"A","external_assets":300.0,"external_liabilities":60.0,"recovery":0.4,"volatility":null},{"name":"B","external_assets":300.0,"external_liabilities":70.0,"recovery":0.45,"volatility":null}],"correlation":null,"quotes":[{"contract":"cds","bank":"A","maturity":5.0,"par_spread_bp":null,"upfront":-0.239886961,"coupon_bp":500.0,"weight":1.0},{"contract":"cds","bank":"B","maturity":5.0,"par_spread_bp":null,"upfront":-0.1744238062,"coupon_bp":500.0,"weight":1.0},{"contract":"first_to_default","bank":null,"maturity":5.0,"par_spread_bp":null,"upfront":-0.1705735226,"coupon_bp":500.0,"weight":1.0}],"per_maturity":false,"compare_netted":true}}]}',1797839870000);
INSERT INTO "workflow_input" VALUES('9f56a2a2-9d00-4596-a60b-dd4537f47454','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"liabilities":[{"debtor":"A","creditor":"B","amount":8.0},{"debtor":"A","creditor":"C","amount":9.0},{"debtor":"A","creditor":"D","amount":3.0},{"debtor":"B","creditor":"A","amount":13.0},{"debtor":"B","creditor":"C","amount":7.0},{"debtor":"B","creditor":"D","amount":9.0},{"debtor":"C","creditor":"A","amount":8.0},{"debtor":"C","creditor":"B","amount":11.0},{"debtor":"C","creditor":"D","amount":17.0},{"debtor":"D","creditor":"A","amount":5.0},{"debtor":"D","creditor":"B","amount":12.0},{"debtor":"D","creditor":"C","amount":13.0}],"rate":0.02,"interbank":"mutual","banks":[{"name":"A","external_assets":49.0,"external_liabilities":44.0,"recovery":0.81,"volatility":0.15},{"name":"B","external_assets":94.0,"external_liabilities":52.0,"recovery":0.7,"volatility":0.26},{"name":"C","external_assets":129.0,"external_liabilities":80.0,"recovery":0.66,"volatility":0.21},{"name":"D","external_assets":104.0,"external_liabilities":69.0,"recovery":0.77,"volatility":0.16}],"correlation":0.4,"maturities":[3.0],"coupon_bp":100.0,"paths":20000,"seed":0}}]}',1797839870000);
CREATE TABLE workflow_output (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    output TEXT,
    error TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_output" VALUES('7a964f90-3068-47ee-80de-5ed6fbc0c496','{"format":1,"result":{"fits":[{"system":{"liabilities":[{"debtor":"A","creditor":"B","amount":10.0},{"debtor":"B","creditor":"A","amount":15.0}],"rate":0.0,"interbank":"mutual","banks":[{"name":"A","external_assets":300.0,"external_liabilities":60.0,"recovery":0.4,"volatility":0.3000000028396175},{"name":"B","external_assets":300.0,"external_liabilities":70.0,"recovery":0.45,"volatility":0.4000000011200658}],"correlation":0.5000000325250444},"maturities":[5.0],"matched":true,"quotes":[{"contract":"cds","bank":"A","maturity":5.0,"upfront":-0.239886961,"coupon_bp":500.0,"weight":1.0,"model_par_spread_bp":20.211994466815423,"model_upfront":-0.23988696104128082,"residual_bp":-8.25641173207714e-08},{"contract":"cds","bank":"B","maturity":5.0,"upfront":-0.1744238062,"coupon_bp":500.0,"weight":1.0,"model_par_spread_bp":149.5769439158734,"model_upfront":-0.17442380619605366,"residual_bp":7.928321110739489e-09},{"contract":"first_to_default","maturity":5.0,"upfront":-0.1705735226,"coupon_bp":500.0,"weight":1.0,"model_par_spread_bp":157.31218524386162,"model_upfront":-0.1705735224676092,"residual_bp":2.659774622770783e-07}],"parameters":[{"name":"volatility","value":0.3000000028396175,"change_per_bp":0.0021595755718683764,"identified":true,"bank":"A"},{"name":"volatility","value":0.4000000011200658,"change_per_bp":0.0008020089882282309,"identified":true,"bank":"B"},{"name":"correlation","value":0.5000000325250444,"change_per_bp":0.0649669640226191,"identified":true}],"warnings":[]},{"system":{"liabilities":[{"debtor":"A","creditor":"B","amount":10.0},{"debtor":"B","creditor":"A","amount":15.0}],"rate":0.0,"interbank":"netted","banks":[{"name":"A","external_assets":300.0,"external_liabilities":60.0,"recovery":0.4,"volatility":0.30743185241693466},{"name":"B","external_assets":300.0,"external_liabilities":70.0,"recovery":0.45,"volatility":0.3982775953072646}],"correlation":0.5740199659256541},"maturities":[5.0],"matched":true,"quotes":[{"contract":"cds","bank":"A","maturity":5.0,"upfront":-0.239886961,"coupon_bp":500.0,"weight":1.0,"model_par_spread_bp":20.200312285404927,"model_upfront":-0.23988696100000007,"residual_bp":-1.9184653865522705e-13},{"contract":"cds","bank":"B","maturity":5.0,"upfront":-0.1744238062,"coupon_bp":500.0,"weight":1.0,"model_par_spread_bp":148.41089684192343,"model_upfront":-0.17442380620000017,"residual_bp":-3.410605131648481e-13},{"contract":"first_to_default","maturity":5.0,"upfront":-0.1705735226,"coupon_bp":500.0,"weight":1.0,"model_par_spread_bp":156.16456813370746,"model_upfront":-0.1705735225326091,"residual_bp":1.358439476462081e-07}],"parameters":[{"name":"volatility","value":0.30743185241693466,"change_per_bp":0.002171757989805294,"identified":true,"bank":"A"},{"name":"volatility","value":0.3982775953072646,"change_per_bp":0.000769327147603817,"identified":true,"bank":"B"},{"name":"correlation","value":0.5740199659256541,"change_per_bp":0.061187621507676974,"identified":true}],"warnings":[]}]}}',NULL,1797839867000);
INSERT INTO "workflow_output" VALUES('78587d89-a9ed-4425-a155-3653449e688b','{"format":1,"result":{"paths":20000,"seed":0,"results":[{"maturity":3.0,"joint_survival":0.6075,"default_correlation":null,"banks":[{"name":"A","survival":0.7778,"default_probability":0.2222,"default_causes":{"own_barrier":0.02105,"contagion_before_maturity":0.0029,"outright_at_maturity":0.18305,"contagion_at_maturity":0.0152},"cds":{"protection_leg":0.03992176975780883,"annuity":2.9002212735222317,"par_spread_bp":137.65077210582984,"value":0.010919557022586516,"standard_error":{"protection_leg":0.0005283642276136659,"annuity":0.0006648184570536059,"par_spread_bp":1.8294301556577701,"value":0.0005299556811572845}},"standard_error":{"survival":0.002939692175977695,"default_probability":0.002939692175977695,"default_causes":{"own_barrier":0.0010150844274343593,"contagion_before_maturity":0.00038024561711670895,"outright_at_maturity":0.002734503382780413,"contagion_at_maturity":0.0008651505211645044}}},{"name":"B","survival":0.86975,"default_probability":0.13025,"default_causes":{"own_barrier":0.0092,"contagion_before_maturity":0.0015,"outright_at_maturity":0.1125,"contagion_at_maturity":0.00705},"cds":{"protection_leg":0.03684978575005309,"annuity":2.9074400216204466,"par_spread_bp":126.74306426281859,"value":0.007775385533848624,"standard_error":{"protection_leg":0.0006733723822470782,"annuity":0.0003695417115392945,"par_spread_bp":2.319584780124001,"value":0.0006741848245163127}},"standard_error":{"survival":0.0023800273320920234,"default_probability":0.0023800273320920234,"default_causes":{"own_barrier":0.0006751227958967738,"contagion_before_maturity":0.000273662647363918,"outright_at_maturity":0.002234376226568859,"contagion_at_maturity":0.0005916353409143431}}},{"name":"C","survival":0.81305,"default_probability":0.18695,"default_causes":{"own_barrier":0.0106,"contagion_before_maturity":0.0008,"outright_at_maturity":0.17175,"contagion_at_maturity":0.0038},"cds":{"protection_leg":0.059900794189160195,"annuity":2.9068575133603782,"par_spread_bp":206.06718393951766,"value":0.03083221905555641,"standard_error":{"protection_leg":0.0008833407902669917,"annuity":0.00040787285441040987,"par_spread_bp":3.044175946476969,"value":0.0008840871119787498}},"standard_error":{"survival":0.0027568759299694033,"default_probability":0.0027568759299694033,"default_causes":{"own_barrier":0.0007241603554538321,"contagion_before_maturity":0.00019992498218062945,"outright_at_maturity":0.0026670119089771856,"contagion_at_maturity":0.0004350717922058596}}},{"name":"D","survival":0.8894,"default_probability":0.1106,"default_causes":{"own_barrier":0.007,"contagion_before_maturity":0.001,"outright_at_maturity":0.09305,"contagion_at_maturity":0.00955},"cds":{"protection_leg":0.024001663030519104,"annuity":2.9087055889228397,"par_spread_bp":82.51664631141809,"value":-0.005085392858709292,"standard_error":{"protection_leg":0.0004813447835171788,"annuity":0.0003136495379779174,"par_spread_bp":1.6566328807389208,"value":0.0004819778206866395}},"standard_error":{"survival":0.002217797991566538,"default_probability":0.002217797991566538,"default_causes":{"own_barrier":0.000589548452944216,"contagion_before_maturity":0.00022350055396996502,"outright_at_maturity":0.002054214172084605,"contagion_at_maturity":0.0006877234350930313}}}],"first_to_default":{"protection_leg":0.10374273961214767,"annuity":2.892855158522113,"par_spread_bp":358.61712366251766,"value":0.07481418802692653,"standard_error":{"protection_leg":0.0009505499321771702,"annuity":0.0008373638115404717,"par_spread_bp":3.303566424265346,"value":0.0009518862764552334}},"nth_to_default":[{"n":1,"protection_leg":0.10374273961214767,"annuity":2.892855158522113,"par_spread_bp":358.61712366251766,"value":0.07481418802692653,"standard_error":{"protection_leg":0.0009505499321771702,"annuity":0.0008373638115404717,"par_spread_bp":3.303566424265346,"value":0.0009518862764552334}},{"n":2,"protection_leg":0.03868100930437441,"annuity":2.908252029115616,"par_spread_bp":133.00432327433842,"value":0.009598489013218248,"standard_error":{"protection_leg":0.0006245123604084174,"annuity":0.00031795473160803973,"par_spread_bp":2.1499469767303996,"value":0.0006250709633841933}},{"n":3,"protection_leg":0.0140945094953963,"annuity":2.910651123895698,"par_spread_bp":48.42390549552297,"value":-0.015012001743560677,"standard_error":{"protection_leg":0.0003763681621606086,"annuity":0.00016325159310568804,"par_spread_bp":1.2936416629778644,"value":0.0003767122865355978}},{"n":4,"protection_leg":0.004155754315623382,"annuity":2.9114660858924686,"par_spread_bp":14.273751412596292,"value":-0.024958906543301303,"standard_error":{"protection_leg":0.00020350059163776025,"annuity":7.115975686656642e-05,"par_spread_bp":0.6990590739273351,"value":0.0002036983490494573}}],"default_count_distribution":[0.6075,0.2238,0.1009,0.0468,0.021],"standard_error":{"joint_survival":0.0034529384065143647,"default_count_distribution":[0.0034529384065143647,0.0029472211158335713,0.0021298324603863717,0.0014935191763002238,0.0010139040388863255]},"error_estimate":0.0034529384065143647}],"warnings":[]}}',NULL,1797839867000);
INSERT INTO "workflow_output" VALUES('93b52066-e3cd-4d31-91de-aee92723ce16',NULL,'{"name":"JobFailedError","message":"{\"type\": \"about:blank\", \"title\": \"Gateway Timeout\", \"status\": 504, \"detail\": \"the job ran past its time limit of 1 seconds (MUTUALIS_JOB_TIME_LIMIT_SECONDS)\"}","code":null}',1797839868000);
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
INSERT INTO "workflow_status" VALUES('7a964f90-3068-47ee-80de-5ed6fbc0c496','SUCCESS','calibration','219fc2e77722ad121cbe97e6396817dfb3af06e870eaeb24b5fc9b7531ddf303',NULL,NULL,NULL,NULL,NULL,'1bf256c8-99cc-4386-b839-6af0a4e9398e',1797839865007,1797839867000,'jobs-1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1797839867000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797839867000,'null',NULL,NULL,0,'mutualis','72038ea9-2e38-4438-b978-36cec653b025',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('78587d89-a9ed-4425-a155-3653449e688b','SUCCESS','simulation','219fc2e77722ad121cbe97e6396817dfb3af06e870eaeb24b5fc9b7531ddf303',NULL,NULL,NULL,NULL,NULL,'1bf256c8-99cc-4386-b839-6af0a4e9398e',1797839867264,1797839867000,'jobs-1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1797839867000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797839867000,'null',NULL,NULL,0,'mutualis','f7ca1745-50d3-4109-b543-a0ecf17d3103',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('93b52066-e3cd-4d31-91de-aee92723ce16','ERROR','simulation','219fc2e77722ad121cbe97e6396817dfb3af06e870eaeb24b5fc9b7531ddf303',NULL,NULL,NULL,NULL,NULL,'1bf256c8-99cc-4386-b839-6af0a4e9398e',1797839867317,1797839868000,'jobs-1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1797839867000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797839868000,'null',NULL,NULL,0,'mutualis','332aeefd-e32c-4a95-9cc8-1ab9e6741dff',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('33a76dea-c2ef-4c87-8fe8-090f55cde63a','CANCELLED','calibration','219fc2e77722ad121cbe97e6396817dfb3af06e870eaeb24b5fc9b7531ddf303',NULL,NULL,NULL,NULL,NULL,NULL,1797839870915,1797839870000,'jobs-1',NULL,NULL,NULL,0,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797839870000,'null',NULL,NULL,0,'mutualis','dd3f20d0-7118-4eb2-953d-8ab890babc9a',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('b3b981b4-546d-4501-ae44-0d1d4c385552','ENQUEUED','calibration','219fc2e77722ad121cbe97e6396817dfb3af06e870eaeb24b5fc9b7531ddf303',NULL,NULL,NULL,NULL,NULL,NULL,1797839870940,1797839870000,'jobs-1',NULL,NULL,NULL,0,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'mutualis','788b97c8-19d3-4f0b-8d32-42f59c2c6784',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('9f56a2a2-9d00-4596-a60b-dd4537f47454','ENQUEUED','simulation','219fc2e77722ad121cbe97e6396817dfb3af06e870eaeb24b5fc9b7531ddf303',NULL,NULL,NULL,NULL,NULL,NULL,1797839870949,1797839870000,'jobs-1',NULL,NULL,NULL,0,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'mutualis','faeea910-bb1c-46cf-a5a0-b3743d87bb21',NULL,NULL,NULL,NULL,NULL);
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
