Attribute VB_Name = "Buttons"
' The buttons of a rorxl workbook. Each hands its work to Python. Their macros are at the end.
Option Explicit

' At exit xlwings kills each Excel that shows no workbook. This stops it, even if rorxl fails to load.
Private Const NO_CLEAN_UP As String = "import atexit, sys; " & _
    "atexit.unregister(getattr(sys.modules.get('xlwings._xlwindows'), 'cleanup', None)); "

Private Sub ChooseFile(ByVal cellName As String)
    Dim chosen As Variant
    On Error GoTo NoCell
    chosen = Application.GetOpenFilename()
    If VarType(chosen) = vbString Then ThisWorkbook.Names(cellName).RefersToRange.Value = chosen
    Exit Sub
NoCell:
    MsgBox "Excel would not fill in the cell: " & Err.Description, vbExclamation, "rorxl"
End Sub

Private Sub CallRorxl(ByVal action As String)
    Dim onMac As Boolean, calculationMode As Long
    ' First, since even xlwings' GetConfig needs Windows Script Host, which a company may block.
    On Error GoTo Failed
    calculationMode = Application.Calculation
    onMac = InStr(Application.OperatingSystem, "Mac") > 0
    If Not PythonIsThere(onMac) Then Exit Sub
    Application.StatusBar = "rorxl: starting..."
    RunPython NO_CLEAN_UP & "import rorxl.button; rorxl.button." & action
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
