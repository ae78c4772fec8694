import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.File;
import java.math.BigDecimal;
import java.util.List;
import java.util.Map;
import org.openapitools.client.ApiClient;
import org.openapitools.client.api.*;
import org.openapitools.client.model.*;

/** Prices, calibrates and values through the generated client, and prints what it got. */
public class Tour {
    public static void main(String[] arguments) throws Exception {
        ApiClient client = new ApiClient();
        client.updateBaseUri(arguments[0]);
        ObjectMapper json = client.getObjectMapper();
        TwoBanksApi api = new TwoBanksApi(client);

        PriceRequest pair = json.readValue(new File("examples/paper.json"), PriceRequest.class);
        PriceResponse prices = api.price(pair.correlation(0.5).maturities(List.of(5)));

        File quotes = new File("examples/jpmorgan_goldman_quotes.json");
        Job job = api.startCalibration(json.readValue(quotes, CalibrationRequest.class), null);
        while (job.getFinishedAt() == null) {
            job = new JobsApi(client).getJob(job.getId(), BigDecimal.TEN);
        }
        Fit fit = json.convertValue(job.getResult(), CalibrationResult.class).getFits().get(0);

        Trade trade = new Trade().id("5Y").contract(Trade.ContractEnum.CDS).bank("Goldman Sachs");
        ValuationRequest book = json.convertValue(fit.getSystem(), ValuationRequest.class);
        book.addTradesItem(trade.maturity("5Y").notional(new BigDecimal("1e7")));
        TradeRisk valued = api.valueBook(book, null, null).getTrades().get(0);
        String location = api.valueBookWithHttpInfo(book, "respond-async", null)
            .getHeaders().get("location").get(0);
        Job later = new JobsApi(client).getJob(new File(location).getName(), BigDecimal.TEN);

        System.out.println(json.writeValueAsString(Map.of(
            "joint_survival", prices.getResults().get(0).getJointSurvival(),
            "matched", fit.getMatched(),
            "job", later.getKind(),
            "par_spread_bp", valued.getParSpreadBp())));
    }
}
