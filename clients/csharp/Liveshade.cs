// A liveshade client for Unity, Godot .NET and any other C# 7 program. Copy this file into your
// project; it needs nothing else. MIT licence.

using System;
using System.Collections;
using System.Collections.Concurrent;
using System.Collections.Generic;
using System.Globalization;
using System.IO;
using System.Linq;
using System.Net.WebSockets;
using System.Text;
using System.Threading;
using System.Threading.Tasks;
using Fields = System.Collections.Generic.Dictionary<string, object>;

namespace Liveshade
{
    /// <summary>A point or direction in liveshade's world: right-handed, Y up, in metres.</summary>
    public struct Point
    {
        public readonly float X, Y, Z;

        public Point(float x, float y, float z) { X = x; Y = y; Z = z; }

        /// <summary>Unity is left-handed. Its model importers mirror X, so this mirrors it back.</summary>
        public static Point FromUnity(float x, float y, float z) => new Point(-x, y, z);

#if UNITY_5_3_OR_NEWER
        public static implicit operator Point(UnityEngine.Vector3 v) => FromUnity(v.x, v.y, v.z);
#elif GODOT
        public static implicit operator Point(Godot.Vector3 v) => new Point((float)v.X, (float)v.Y, (float)v.Z);
#endif
    }

    /// <summary>One drawn frame. <see cref="GpuMs"/> is null on a GPU with no timestamp queries.</summary>
    public struct Timing
    {
        public long Frame, DrawCalls, Triangles;
        public double Time, FrameMs, CpuMs;
        public double? GpuMs;
    }

    /// <summary>The server refused. <see cref="Code"/> is a word such as "not_found".</summary>
    public sealed class CommandException : Exception
    {
        public readonly string Code;

        public CommandException(string code, string message) : base(message) { Code = code; }
    }

    /// <summary>
    /// One connection. No method blocks, and commands reach the server in the order of their calls.
    /// A task fails with <see cref="CommandException"/>, with <see cref="IOException"/> once the
    /// server is gone, or with <see cref="TimeoutException"/>.
    /// </summary>
    public sealed class Client : IDisposable
    {
        const int MaxUnreadTimings = 600;

        readonly ClientWebSocket socket = new ClientWebSocket();
        readonly ConcurrentDictionary<long, TaskCompletionSource<object>> awaited =
            new ConcurrentDictionary<long, TaskCompletionSource<object>>();
        readonly ConcurrentQueue<Timing> timings = new ConcurrentQueue<Timing>();
        readonly object sendOrder = new object();
        Task sent = Task.CompletedTask;
        long lastId;
        volatile bool isClosed;

        Client() { }

        public TimeSpan Timeout { get; set; } = TimeSpan.FromSeconds(30);

        public bool IsConnected => !isClosed;

        public static async Task<Client> Connect(string address = "127.0.0.1:7878", string token = null)
        {
            var query = token == null ? "" : "?token=" + Uri.EscapeDataString(token);
            var uri = new Uri("ws://" + address + "/api/v1/ws" + query);
            var client = new Client();
            client.socket.Options.Proxy = null;
            try
            {
                var opening = client.socket.ConnectAsync(uri, CancellationToken.None);
                await Within(opening, TimeSpan.FromSeconds(5)).ConfigureAwait(false);
            }
            catch (Exception error)
            {
                client.Dispose();
                throw new IOException("no liveshade at " + address + ", or the token is wrong", error);
            }
            _ = Task.Run(() => client.Listen());
            return client;
        }

        /// <summary>
        /// Sets a number, a boolean or an array of them, or the engine's vector or colour.
        /// A colour goes as 8-bit sRGB. A vector goes as it is, unless it is cast to <see cref="Point"/>.
        /// </summary>
        public Task SetParam(string name, object value, IEnumerable<int> instances = null) =>
            Call("param.set", new Fields { ["name"] = name, ["value"] = value, ["instances"] = instances });

        /// <summary>Fires a trigger, and gives the clock time at which it ends.</summary>
        public async Task<double> Fire(string name, Fields arguments = null, IEnumerable<int> instances = null)
        {
            var input = new Fields(arguments ?? new Fields()) { ["name"] = name, ["instances"] = instances };
            return (double)((Fields)await Call("trigger.fire", input).ConfigureAwait(false))["end"];
        }

        /// <summary>Starts an impact, and tells whether there was a mesh to take it.</summary>
        public async Task<bool> Impact(Point point, Point normal, float strength = 1, float radius = 1)
        {
            var input = new Fields { ["point"] = point, ["normal"] = normal, ["strength"] = strength, ["radius"] = radius };
            return (bool)((Fields)await Call("impact.add", input).ConfigureAwait(false))["hit"];
        }

#if UNITY_5_3_OR_NEWER
        public Task<bool> Impact(UnityEngine.RaycastHit hit, float strength = 1, float radius = 1) =>
            Impact(hit.point, hit.normal, strength, radius);
#endif

        /// <summary>From now on, each frame's timing is kept for <see cref="TryGetTiming"/>.</summary>
        public Task SubscribeToTimings() => Call("subscribe", new Fields { ["topics"] = new[] { "timings" } });

        /// <summary>The oldest unread timing. Call it from the game's own loop.</summary>
        public bool TryGetTiming(out Timing timing) => timings.TryDequeue(out timing);

        /// <summary>
        /// Runs any command. The result is made of Dictionary&lt;string, object&gt;, List&lt;object&gt;,
        /// string, double, bool and null.
        /// </summary>
        public async Task<object> Call(string method, Fields input = null)
        {
            var id = Interlocked.Increment(ref lastId);
            var request = new Fields { ["jsonrpc"] = "2.0", ["id"] = id, ["method"] = method, ["params"] = input };
            var bytes = Encoding.UTF8.GetBytes(Json.Write(request));
            var reply = new TaskCompletionSource<object>(TaskCreationOptions.RunContinuationsAsynchronously);
            awaited[id] = reply;
            try
            {
                if (isClosed) throw Gone();
                lock (sendOrder) sent = Send(sent, bytes);
                await Within(reply.Task, Timeout).ConfigureAwait(false);
                return reply.Task.Result;
            }
            finally
            {
                awaited.TryRemove(id, out reply);
            }
        }

        public void Dispose()
        {
            isClosed = true;
            socket.Dispose();
            foreach (var reply in awaited.Values) reply.TrySetException(Gone());
        }

        static IOException Gone() => new IOException("the connection to liveshade is closed");

        static async Task Within(Task work, TimeSpan timeout)
        {
            using (var timer = new CancellationTokenSource())
            {
                var first = await Task.WhenAny(work, Task.Delay(timeout, timer.Token)).ConfigureAwait(false);
                timer.Cancel();
                if (first != work) throw new TimeoutException("liveshade did not answer in time");
                await work.ConfigureAwait(false);
            }
        }

        // A WebSocket takes one send at a time.
        async Task Send(Task before, byte[] bytes)
        {
            await before.ConfigureAwait(false);
            try
            {
                var message = new ArraySegment<byte>(bytes);
                await socket.SendAsync(message, WebSocketMessageType.Text, true, CancellationToken.None).ConfigureAwait(false);
            }
            catch (Exception)
            {
                Dispose();
            }
        }

        async Task Listen()
        {
            var buffer = new ArraySegment<byte>(new byte[16384]);
            var message = new MemoryStream();
            try
            {
                while (true)
                {
                    var part = await socket.ReceiveAsync(buffer, CancellationToken.None).ConfigureAwait(false);
                    if (part.MessageType == WebSocketMessageType.Close) return;
                    message.Write(buffer.Array, 0, part.Count);
                    if (!part.EndOfMessage) continue;
                    Receive((Fields)Json.Read(Encoding.UTF8.GetString(message.ToArray())));
                    message.SetLength(0);
                }
            }
            catch (Exception)
            {
                // However the connection ended, those who wait on it are told below.
            }
            finally
            {
                Dispose();
            }
        }

        void Receive(Fields message)
        {
            if (message.TryGetValue("method", out var topic))
            {
                if ((string)topic == "timings") Keep((Fields)message["params"]);
            }
            else if (message["id"] is double id && awaited.TryGetValue((long)id, out var reply))
            {
                if (message.TryGetValue("result", out var result))
                {
                    reply.TrySetResult(result);
                    return;
                }
                var error = (Fields)message["error"];
                var code = (string)((Fields)error["data"])["code"];
                reply.TrySetException(new CommandException(code, (string)error["message"]));
            }
        }

        void Keep(Fields timing)
        {
            if (timings.Count >= MaxUnreadTimings) timings.TryDequeue(out var dropped);
            timings.Enqueue(new Timing
            {
                Frame = (long)(double)timing["frame"],
                DrawCalls = (long)(double)timing["draw_calls"],
                Triangles = (long)(double)timing["triangles"],
                Time = (double)timing["time"],
                FrameMs = (double)timing["frame_ms"],
                CpuMs = (double)timing["cpu_ms"],
                GpuMs = (double?)timing["gpu_ms"],
            });
        }
    }

    // Unity has no System.Text.Json, and its JsonUtility takes no dictionaries.
    sealed class Json
    {
        readonly string text;
        int at;

        Json(string text) { this.text = text; }

        public static string Write(object value)
        {
            if (value == null) return "null";
            if (value is bool on) return on ? "true" : "false";
            if (value is string words) return "\"" + string.Concat(words.Select(Escape)) + "\"";
            if (value is Point p) return Write(new[] { p.X, p.Y, p.Z });
            if (value is Fields fields)
                return "{" + string.Join(",", fields.Select(field => Write(field.Key) + ":" + Write(field.Value))) + "}";
            if (value is IEnumerable items) return "[" + string.Join(",", items.Cast<object>().Select(Write)) + "]";
#if UNITY_5_3_OR_NEWER
            if (value is UnityEngine.Vector2 v2) return Write(new[] { v2.x, v2.y });
            if (value is UnityEngine.Vector3 v3) return Write(new[] { v3.x, v3.y, v3.z });
            if (value is UnityEngine.Vector4 v4) return Write(new[] { v4.x, v4.y, v4.z, v4.w });
            if (value is UnityEngine.Color c) return Hex(c.r, c.g, c.b, c.a);
#elif GODOT
            if (value is Godot.Vector2 v2) return Write(new[] { v2.X, v2.Y });
            if (value is Godot.Vector3 v3) return Write(new[] { v3.X, v3.Y, v3.Z });
            if (value is Godot.Vector4 v4) return Write(new[] { v4.X, v4.Y, v4.Z, v4.W });
            if (value is Godot.Color c) return Hex(c.R, c.G, c.B, c.A);
#endif
            if (!value.GetType().IsPrimitive) throw new ArgumentException("liveshade takes no " + value.GetType());
            var number = Convert.ToDouble(value);
            if (double.IsNaN(number) || double.IsInfinity(number)) throw new ArgumentException("liveshade takes only finite numbers");
            // The player's own culture may write a comma for the point.
            var format = value is float || value is double ? "R" : null;
            return ((IFormattable)value).ToString(format, CultureInfo.InvariantCulture);
        }

#if UNITY_5_3_OR_NEWER || GODOT
        // Both engines keep colours in sRGB. In this form the server makes one linear, and fits it to a vec3 or a vec4.
        static string Hex(params float[] channels) =>
            Write("#" + string.Concat(channels.Select(c => ((int)Math.Round(Math.Min(Math.Max(c, 0), 1) * 255)).ToString("x2"))));
#endif

        static string Escape(char c) => c < ' ' || c == '"' || c == '\\' ? "\\u" + ((int)c).ToString("x4") : c.ToString();

        // It reads only what the server writes, which is valid and has no spaces.
        public static object Read(string text) => new Json(text).Value();

        bool Take(string expected)
        {
            if (string.CompareOrdinal(text, at, expected, 0, expected.Length) != 0) return false;
            at += expected.Length;
            return true;
        }

        object Value()
        {
            if (Take("null")) return null;
            if (Take("true")) return true;
            if (Take("false")) return false;
            if (Take("\"")) return RestOfString();
            if (Take("["))
            {
                var items = new List<object>();
                for (; !Take("]"); Take(",")) items.Add(Value());
                return items;
            }
            if (Take("{"))
            {
                var fields = new Fields();
                for (; !Take("}"); Take(","))
                {
                    var key = (string)Value();
                    Take(":");
                    fields[key] = Value();
                }
                return fields;
            }
            var start = at;
            while (at < text.Length && "+-.0123456789eE".IndexOf(text[at]) >= 0) at++;
            return double.Parse(text.Substring(start, at - start), NumberStyles.Float, CultureInfo.InvariantCulture);
        }

        string RestOfString()
        {
            var read = new StringBuilder();
            while (!Take("\""))
            {
                if (Take("\\u"))
                {
                    read.Append((char)Convert.ToInt32(text.Substring(at, 4), 16));
                    at += 4;
                }
                else if (Take("\\")) read.Append("\"\\/\b\f\n\r\t"["\"\\/bfnrt".IndexOf(text[at++])]);
                else read.Append(text[at++]);
            }
            return read.ToString();
        }
    }
}
