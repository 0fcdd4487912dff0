Attribute VB_Name = "Buttons"
' The buttons of a rorxl workbook. Each hands its work to Python.
Option Explicit

Public Sub CheckInputs()
    CallRorxl "check()"
End Sub

Public Sub SolveStudy()
    CallRorxl "solve()"
End Sub

Public Sub SaveResults()
    CallRorxl "save_results()"
End Sub

Public Sub ImportRecord()
    CallRorxl "import_record()"
End Sub

Public Sub ChooseRecord()
    Dim chosen As Variant
    chosen = Application.GetOpenFilename()
    If VarType(chosen) = vbString Then ThisWorkbook.Names("rorxl_record").RefersToRange.Value = chosen
End Sub

Private Sub CallRorxl(ByVal action As String)
    Dim onMac As Boolean, calculationMode As Long
    onMac = InStr(Application.OperatingSystem, "Mac") > 0
    If Not PythonIsThere(onMac) Then Exit Sub
    calculationMode = Application.Calculation
    Application.StatusBar = "rorxl: starting..."
    On Error GoTo Failed
    RunPython "import rorxl.button; rorxl.button." & action
    ' On macOS Python has only just started, and puts Excel back itself.
    If onMac Then Exit Sub
Restore:
    On Error Resume Next
    Application.Calculation = calculationMode
    Application.ScreenUpdating = True
    Application.StatusBar = False
    Exit Sub
Failed:
    MsgBox "Excel could not start rorxl: " & Err.Description & vbNewLine & vbNewLine & _
        "Your company may stop Excel from starting programs. Save this workbook and drop it on " & _
        """Solve with rorxl"", which needs no macro.", vbExclamation, "rorxl"
    Resume Restore
End Sub

Private Function PythonIsThere(ByVal onMac As Boolean) As Boolean
    Dim interpreter As String, missing As String
    interpreter = GetConfig(IIf(onMac, "INTERPRETER_MAC", "INTERPRETER_WIN"))
    PythonIsThere = FileExists(interpreter)
    If PythonIsThere Then Exit Function
    missing = "rorxl is not installed where this workbook expects it:" & vbNewLine & interpreter & _
        vbNewLine & vbNewLine
    If onMac Then
        ' The macOS sandbox can hide a file that is there.
        PythonIsThere = (MsgBox(missing & "Run workbook/macos/install.sh from the rorxl download. " & _
            "Try anyway?", vbExclamation + vbYesNo, "rorxl") = vbYes)
    Else
        MsgBox missing & "Unzip the rorxl download, double-click ""Install rorxl.cmd"", and press the " & _
            "button again. It needs no administrator.", vbExclamation, "rorxl"
    End If
End Function
