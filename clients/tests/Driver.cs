// Runs Liveshade.cs against a server. The engines' types below are stand-ins with their names.

using System;
using System.Collections.Generic;
using System.Globalization;
using System.IO;
using System.Linq;
using System.Threading.Tasks;
using Liveshade;

namespace UnityEngine
{
    public struct Vector2 { public float x, y; }
    public struct Vector3 { public float x, y, z; }
    public struct Vector4 { public float x, y, z, w; }
    public struct Color { public float r, g, b, a; }
    public struct RaycastHit { public Vector3 point, normal; }
}

namespace Godot
{
    public struct Vector2 { public float X, Y; }
    public struct Vector3 { public float X, Y, Z; }
    public struct Vector4 { public float X, Y, Z, W; }
    public struct Color { public float R, G, B, A; }
}

static class Driver
{
    static void Main(string[] args)
    {
        // German writes a comma for the point.
        CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = new CultureInfo("de-DE");
        Run(args[0], args[1], args[2]).GetAwaiter().GetResult();
    }

    static async Task Run(string job, string address, string token)
    {
        using (var client = await Client.Connect(address, token))
        {
            if (job == "hit") await Hit(client);
            if (job == "drive") await Drive(client);
            if (job == "outlive") await Outlive(client);
        }
    }

    static async Task Hit(Client client)
    {
#if UNITY_5_3_OR_NEWER
        await client.SetParam("wall.tint", new UnityEngine.Color { g = 0.5f, b = 1, a = 1 });
        var hit = client.Impact(new UnityEngine.RaycastHit
        {
            point = new UnityEngine.Vector3 { x = 0.5f, y = 0.25f },
            normal = new UnityEngine.Vector3 { x = 0.6f, z = 0.8f },
        });
#elif GODOT
        await client.SetParam("wall.tint", new Godot.Color { G = 0.5f, B = 1, A = 1 });
        var hit = client.Impact(new Godot.Vector3 { X = 0.5f, Y = 0.25f }, new Godot.Vector3 { X = 0.6f, Z = 0.8f });
#else
        await client.SetParam("wall.tint", new[] { 0, 0.216f, 1 });
        var hit = client.Impact(new Point(0.5f, 0.25f, 0), new Point(0.6f, 0, 0.8f));
#endif
        Console.WriteLine(await hit);
    }

    static async Task Drive(Client client)
    {
        await Task.WhenAll(Enumerable.Range(1, 200).Select(steps => client.SetParam("wall.steps", steps)).ToList());
        await client.SetParam("wall.lit", false);
        var end = await client.Fire("rise", new Dictionary<string, object> { ["height"] = 2.5 });
        await client.SubscribeToTimings();
        await client.Call("clock.set", new Dictionary<string, object> { ["time"] = end });
        Timing timing;
        while (!client.TryGetTiming(out timing) || timing.Time != end) await Task.Delay(10);
        Console.WriteLine(timing.DrawCalls + " draw at " + timing.Time + (timing.FrameMs > 0 ? ", timed" : ""));

        var probe = await client.Call("vertices.probe", new Dictionary<string, object> { ["object"] = "wall" });
        Console.WriteLine(((List<object>)((Dictionary<string, object>)probe)["rest"]).Count);
        try { await client.SetParam("wall.\"lift\\\u0001\n", 1); }
        catch (CommandException error) { Console.WriteLine(error.Code + " " + error.Message.Contains("`wall.\"lift\\\u0001\n`")); }
    }

    static async Task Outlive(Client client)
    {
        Console.WriteLine("connected");
        while (client.IsConnected) await Task.Delay(10);
        try { await client.SetParam("wall.lift", 1); }
        catch (IOException error) { Console.WriteLine(error.Message); }
    }
}
