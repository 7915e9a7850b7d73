import com.dynatrace.hash4j.distinctcount.HyperLogLog;
import com.dynatrace.hash4j.distinctcount.UltraLogLog;
import java.util.Map;
import java.util.Scanner;
import java.util.function.ToDoubleFunction;
import org.apache.datasketches.cpc.CpcSketch;
import org.apache.datasketches.hll.HllSketch;
import org.apache.datasketches.hll.TgtHllType;

/** For each peer named on standard input, counts the integers of library/updates.cpp. */
class TimeDistinct {
  static final int PRECISION = 14;

  /** hash4j takes hashes, so it is given the one that weir uses. */
  static long mix(long x) {
    x = (x ^ (x >>> 30)) * 0xBF58476D1CE4E5B9L;
    x = (x ^ (x >>> 27)) * 0x94D049BB133111EBL;
    return x ^ (x >>> 31);
  }

  static double hash4jHll(long[] keys) {
    var sketch = HyperLogLog.create(PRECISION);
    for (long key : keys) sketch.add(mix(key));
    return sketch.getDistinctCountEstimate();
  }

  static double hash4jUll(long[] keys) {
    var sketch = UltraLogLog.create(PRECISION);
    for (long key : keys) sketch.add(mix(key));
    return sketch.getDistinctCountEstimate();
  }

  static double dataSketchesHll(long[] keys) {
    var sketch = new HllSketch(PRECISION, TgtHllType.HLL_8);
    for (long key : keys) sketch.update(key);
    return sketch.getEstimate();
  }

  static double dataSketchesCpc(long[] keys) {
    var sketch = new CpcSketch(PRECISION);
    for (long key : keys) sketch.update(key);
    return sketch.getEstimate();
  }

  public static void main(String[] args) {
    Map<String, ToDoubleFunction<long[]>> peers =
        Map.of(
            "hash4j HyperLogLog", TimeDistinct::hash4jHll,
            "hash4j UltraLogLog", TimeDistinct::hash4jUll,
            "DataSketches HLL_8", TimeDistinct::dataSketchesHll,
            "DataSketches CPC", TimeDistinct::dataSketchesCpc);
    long[] keys = new long[Integer.parseInt(args[0])];
    for (int i = 0; i < keys.length; i++) keys[i] = i * 0x2545F4914F6CDD1DL;

    for (var requests = new Scanner(System.in); requests.hasNextLine(); ) {
      var peer = peers.get(requests.nextLine());
      long start = System.nanoTime();
      double estimate = peer.applyAsDouble(keys);
      System.out.println("result [" + (System.nanoTime() - start) / 1e9 + ", " + estimate + "]");
    }
  }
}
