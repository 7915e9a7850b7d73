import it.unimi.dsi.webgraph.ImmutableGraph;
import it.unimi.dsi.webgraph.algo.HyperBall;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.IntBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/**
 * Loads a symmetric graph, then runs HyperBall at each precision that arrives on standard input,
 * and prints the seconds taken and the neighbourhood function. Arguments: the graph's file (the
 * number of nodes, their degrees, then their sorted neighbours, as 32-bit integers) and the number
 * of threads.
 */
public class TimeHyperBall {
  /** Uncompressed, so that HyperBall spends no time on decoding. */
  static final class ArrayGraph extends ImmutableGraph {
    private final int[][] neighbours;
    private long arcs;

    ArrayGraph(Path file) throws IOException {
      IntBuffer in =
          ByteBuffer.wrap(Files.readAllBytes(file)).order(ByteOrder.LITTLE_ENDIAN).asIntBuffer();
      neighbours = new int[in.get()][];
      Arrays.setAll(neighbours, node -> new int[in.get()]);
      for (int[] list : neighbours) {
        in.get(list);
        arcs += list.length;
      }
    }

    @Override public int numNodes() { return neighbours.length; }
    @Override public long numArcs() { return arcs; }
    @Override public boolean randomAccess() { return true; }
    @Override public int outdegree(int node) { return neighbours[node].length; }
    @Override public int[] successorArray(int node) { return neighbours[node]; }
    @Override public ImmutableGraph copy() { return this; }
  }

  public static void main(String[] args) throws IOException {
    ImmutableGraph graph = new ArrayGraph(Path.of(args[0]));
    int threads = Integer.parseInt(args[1]);
    BufferedReader requests = new BufferedReader(new InputStreamReader(System.in));
    for (String precision; (precision = requests.readLine()) != null; ) {
      System.gc();
      long start = System.nanoTime();
      // Given the transpose, which is the graph itself, it skips nodes with nothing new.
      try (HyperBall ball =
          new HyperBall(graph, graph, Integer.parseInt(precision), null, threads, 0, 0, false)) {
        ball.run(Long.MAX_VALUE, -1, 1);
        double seconds = (System.nanoTime() - start) / 1e9;
        System.out.println("result [" + seconds + ", " + ball.neighbourhoodFunction + "]");
      }
    }
  }
}
